import "./pages.css";

import { FlaskConical, FolderPlus, Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Project, useLoad } from "../api";
import { Await, Badge, Button, Empty, Page, When } from "../ui";
import { ProjectDialog } from "./ProjectDialog";
import { ROLES } from "./roles";

export function ProjectsPage() {
  const { route } = useLocation();
  const projects = useLoad(() => call(api.GET("/api/v1/projects/")), []);
  const [creating, setCreating] = useState(false);
  const makeDemo = async () => route(`/projects/${(await call(api.POST("/api/v1/demo/"))).project}`);
  const create = (
    <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
      New project
    </Button>
  );
  const demo = (
    <Button icon={FlaskConical} onClick={makeDemo} tip="A generated volume with labels, ready to train on">
      Make a demo project
    </Button>
  );
  const actions = (
    <>
      {demo}
      {create}
    </>
  );
  return (
    <Page title="Projects" actions={!!projects.data?.length && actions}>
      <Await loaded={projects}>
        {(all) =>
          all.length ? (
            <ul class="cards">
              {all.map((project) => (
                <ProjectCard key={project.id} project={project} />
              ))}
            </ul>
          ) : (
            <div class="card">
              <Empty icon={FolderPlus} title="Start your first project" actions={actions}>
                A project holds a lab's volumes, labels and models, and the people who work on them. To look around
                first, make the demo: a synthetic volume that is already labelled.
              </Empty>
            </div>
          )
        }
      </Await>
      {creating && <ProjectDialog onSaved={({ id }) => route(`/projects/${id}`)} onClose={() => setCreating(false)} />}
    </Page>
  );
}

function ProjectCard({ project }: { project: Project }) {
  return (
    <li class="card project-card">
      <h2>
        <a class="covers" href={`/projects/${project.id}`}>
          {project.name}
        </a>
      </h2>
      <p class="muted">{project.description}</p>
      <div class="row">
        <small class="grow">
          Created <When time={project.created_at} />
        </small>
        <Badge>{ROLES[project.role].title}</Badge>
      </div>
    </li>
  );
}
