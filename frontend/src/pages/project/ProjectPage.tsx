import "../pages.css";

import { Boxes, BrainCircuit, ListChecks, Pencil, Users } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { type Project, useProject } from "../../api";
import { Await, Badge, IconButton, Page, Tabs } from "../../ui";
import { RunningJobs, useActivity } from "../activity";
import { ProjectDialog } from "../ProjectDialog";
import { ROLES } from "../roles";
import { JobsTab } from "./JobsTab";
import { MembersTab } from "./MembersTab";

export function ProjectPage({ projectId, tab }: { projectId: string; tab?: string }) {
  const loaded = useProject(projectId);
  return (
    <Await loaded={loaded}>{(project) => <Overview project={project} tab={tab} onChanged={loaded.reload} />}</Await>
  );
}

function Overview({ project, tab, onChanged }: { project: Project; tab?: string; onChanged: () => void }) {
  const { route } = useLocation();
  const [editing, setEditing] = useState(false);
  const activity = useActivity(project.id);
  const tabs = [
    { id: "volumes", title: "Volumes", icon: Boxes },
    { id: "models", title: "Models", icon: BrainCircuit },
    { id: "members", title: "Members", icon: Users },
    { id: "jobs", title: "Jobs", icon: ListChecks, count: activity.jobs.length },
  ];
  const current = tabs.find(({ id }) => id === tab)?.id ?? "volumes";
  const actions = (
    <>
      <Badge tip={ROLES[project.role].may}>Your role: {project.role}</Badge>
      {project.can.includes("manage") && (
        <IconButton icon={Pencil} label="Edit project" onClick={() => setEditing(true)} />
      )}
    </>
  );
  return (
    <Page title={project.name} hint={project.description} crumbs={[]} actions={actions}>
      <Tabs
        label="Project"
        tabs={tabs}
        current={current}
        onChange={(id) => route(`/projects/${project.id}/${id}`, true)}
      />
      {current === "volumes" && <RunningJobs activity={activity} project={project} />}
      {current === "members" && <MembersTab project={project} onOwnRoleChanged={onChanged} />}
      {current === "jobs" && <JobsTab project={project} />}
      {editing && <ProjectDialog project={project} onSaved={onChanged} onClose={() => setEditing(false)} />}
    </Page>
  );
}
