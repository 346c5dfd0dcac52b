import { api, call, useLoad } from "../api";
import { Await, Page } from "../ui";

export function ProjectsPage() {
  const projects = useLoad(() => call(api.GET("/api/v1/projects/")), []);
  return (
    <Page title="Projects">
      <Await loaded={projects}>
        {(all) =>
          all.map((project) => (
            <a key={project.id} href={`/projects/${project.id}`}>
              {project.name}
            </a>
          ))
        }
      </Await>
    </Page>
  );
}
