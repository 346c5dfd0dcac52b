import "./pages.css";

import { FlaskConical, FolderPlus, Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Project, useLoad } from "../api";
import { Await, Badge, Button, Empty, Page, Section, Spinner, When } from "../ui";
import { hasWork, MyWork } from "../work/MyWork";
import { ProjectDialog } from "./ProjectDialog";
import { ROLES } from "./roles";

const WORK_POLL_MS = 15_000;

export function ProjectsPage() {
  const { route } = useLocation();
  const projects = useLoad(() => call(api.GET("/api/v1/projects/")), []);
  const work = useLoad(
    (signal) => call(api.GET("/api/v1/work/", { signal })),
    [],
    () => WORK_POLL_MS,
  );
  const [creating, setCreating] = useState(false);
  const makeDemo = async () => route(`/projects/${(await call(api.POST("/api/v1/demo/"))).project}`);
  const busy = work.data && hasWork(work.data);
  const create = (
    <Button variant={busy ? undefined : "primary"} icon={Plus} onClick={() => setCreating(true)}>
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
  const list = (
    <>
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
                first, make the demo: a synthetic volume that is already labelled. To bring in an exported project, drop
                its file on a new one.
              </Empty>
            </div>
          )
        }
      </Await>
      {creating && (
        <ProjectDialog onSaved={({ id }) => route(`/projects/${id}`)} onClose={() => setCreating(false)} />
      )}{" "}
    </>
  );
  if (!work.data && !work.error) return <Spinner />;
  if (!busy)
    return (
      <Page title="Projects" actions={!!projects.data?.length && actions}>
        {list}
      </Page>
    );
  return (
    <Page title="My work">
      <MyWork work={work.data!} reload={work.reload} />
      <Section title="Projects" actions={actions}>
        {list}
      </Section>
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
