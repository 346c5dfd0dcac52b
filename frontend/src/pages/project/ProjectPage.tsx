import "../pages.css";

import {
  Archive,
  Boxes,
  BrainCircuit,
  ChartColumn,
  ClipboardList,
  ListChecks,
  Pencil,
  Repeat,
  Trash2,
  Users,
} from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Project, useProject } from "../../api";
import { ArchiveDialog } from "../../imports/ArchiveDialog";
import { RoundsTab } from "../../rounds/RoundsTab";
import { Await, Badge, Menu, Page, Tabs, useTitle } from "../../ui";
import { useActivity } from "../../ui/activity";
import { DeleteDialog } from "../../ui/DeleteDialog";
import { WorkTab } from "../../work/WorkTab";
import { ProjectDialog } from "../ProjectDialog";
import { ROLES } from "../roles";
import { JobsTab } from "./JobsTab";
import { MembersTab } from "./MembersTab";
import { ModelsTab } from "./ModelsTab";
import { ResultsTab } from "./ResultsTab";
import { VolumesTab } from "./VolumesTab";
import { WaitingWork } from "../../work/WaitingWork";

export function ProjectPage({ projectId, tab }: { projectId: string; tab?: string }) {
  const loaded = useProject(projectId);
  return (
    <Await loaded={loaded}>
      {(project) => <ProjectOverview project={project} tab={tab} onChanged={loaded.reload} />}
    </Await>
  );
}

function ProjectOverview({ project, tab, onChanged }: { project: Project; tab?: string; onChanged: () => void }) {
  const { route } = useLocation();
  const [dialog, setDialog] = useState<"edit" | "export" | "delete">();
  const close = () => setDialog(undefined);
  const remove = () =>
    call(api.DELETE("/api/v1/projects/{id}/", { params: { path: { id: project.id } } })).then(() => route("/"));
  const activity = useActivity(project.id);
  const tabs = [
    { id: "volumes", title: "Volumes", icon: Boxes },
    { id: "work", title: "Work", icon: ClipboardList },
    { id: "rounds", title: "Rounds", icon: Repeat },
    { id: "models", title: "Models", icon: BrainCircuit },
    { id: "results", title: "Results", icon: ChartColumn },
    { id: "members", title: "Members", icon: Users },
    { id: "jobs", title: "Jobs", icon: ListChecks, count: activity.jobs.length },
  ];
  const { id: current, title } = tabs.find(({ id }) => id === tab) ?? tabs[0];
  useTitle(`${title} · ${project.name}`);
  const manages = project.can.includes("manage");
  const actions = (
    <>
      <Badge tip={ROLES[project.role].may}>Your role: {project.role}</Badge>
      <Menu
        label="More for this project"
        items={[
          manages && { label: "Edit name and description", icon: Pencil, onSelect: () => setDialog("edit") },
          { label: "Export the project", icon: Archive, onSelect: () => setDialog("export") },
          manages && { label: "Delete", icon: Trash2, onSelect: () => setDialog("delete") },
        ]}
      />
    </>
  );
  const { description, licence, citation } = project;
  const about = [description, licence && `Licence: ${licence}`, citation && `Cite: ${citation}`]
    .filter(Boolean)
    .join(" · ");
  return (
    <Page title={project.name} hint={about} crumbs={[]} actions={actions}>
      <Tabs
        label="Project"
        tabs={tabs}
        current={current}
        onChange={(id) => route(`/projects/${project.id}/${id}`, true)}
      />
      {(current === "volumes" || current === "work") && <WaitingWork projectId={project.id} />}
      {current === "volumes" && <VolumesTab project={project} activity={activity} />}
      {current === "work" && <WorkTab project={project} />}
      {current === "rounds" && <RoundsTab project={project} />}
      {current === "models" && <ModelsTab project={project} activity={activity} />}
      {current === "results" && <ResultsTab project={project} activity={activity} />}
      {current === "members" && <MembersTab project={project} onChanged={onChanged} />}
      {current === "jobs" && <JobsTab project={project} />}
      {dialog === "edit" && <ProjectDialog project={project} onSaved={onChanged} onClose={close} />}
      {dialog === "export" && <ArchiveDialog project={project} onChanged={onChanged} onClose={close} />}
      {dialog === "delete" && (
        <DeleteDialog
          name={project.name}
          going="The project, with its volumes, labels and models,"
          onDelete={remove}
          onClose={close}
        />
      )}
    </Page>
  );
}
