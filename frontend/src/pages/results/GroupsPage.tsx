import "../../studies/studies.css";
import "../../ui/grids.css";

import { Download, FolderTree, Trash2 } from "lucide-preact";
import { useRef, useState } from "preact/hooks";

import { api, ApiError, byId, call, type Project, type Schemas, useLoad, useProject, user } from "../../api";
import { AnalysisResults } from "../../studies/AnalysisResults";
import { type Settings, Setup } from "../../studies/Setup";
import { Await, Button, Empty, formatDate, IconButton, LinkButton, Notice, Page } from "../../ui";
import { onceKnown, RunningJobs, useActivity } from "../../ui/activity";
import { DeleteDialog } from "../../ui/DeleteDialog";
import { projectCrumbs } from "../../ui/links";
import type { Save, Volume } from "../../studies/factors";
import { FoldersDialog } from "../../studies/FoldersDialog";

type Summary = Schemas["AnalysisSummary"];

export function GroupsPage({ projectId }: { projectId: string }) {
  return <Await loaded={useProject(projectId)}>{(project) => <Groups project={project} />}</Await>;
}

/** Until the user chooses, the settings are those of the newest analysis, if its factors are still there. */
async function fetchStudy(id: string, settings: Settings | undefined) {
  const ask = (query: Settings) => call(api.GET("/api/v1/projects/{id}/study/", { params: { path: { id }, query } }));
  const analyses = (await call(api.GET("/api/v1/projects/{id}/analyses/", byId(id)))).results;
  const { compare, unit, statistic, dimensions } = analyses[0] ?? {};
  const last = { compare, unit: unit || undefined, statistic, dimensions } as Settings;
  const study = await ask(settings ?? last).catch((error) => {
    if (error instanceof ApiError && error.status === 400) return ask({});
    throw error;
  });
  return { study, analyses };
}

function Groups({ project }: { project: Project }) {
  const activity = useActivity(project.id);
  const [settings, setSettings] = useState<Settings>();
  const loaded = useLoad(
    onceKnown(activity, () => fetchStudy(project.id, settings)),
    [settings, activity.version],
  );
  const last = useRef(loaded.data);
  last.current = loaded.data ?? last.current;
  return (
    <Page
      title="Compare groups"
      hint="Each animal counts once, since its mitochondria and its images are not independent of each other."
      crumbs={projectCrumbs(project, "results")}
    >
      <Await loaded={{ ...loaded, data: last.current }}>
        {({ study, analyses }) => (
          <>
            {study.factors.length ? (
              <Setup project={project} study={study} activity={activity} onChange={setSettings} />
            ) : (
              <NoGroups project={project} onGrouped={loaded.reload} />
            )}
            <RunningJobs activity={activity} project={project} />
            {analyses.length > 0 && (
              <Analyses
                key={`${analyses[0].id} ${study.analysis}`}
                {...{ project, analyses }}
                current={study.analysis}
                onDeleted={activity.refresh}
              />
            )}
          </>
        )}
      </Await>
    </Page>
  );
}

function NoGroups({ project, onGrouped }: { project: Project; onGrouped: () => void }) {
  const [volumes, setVolumes] = useState<Volume[]>();
  const id = byId(project.id);
  const save: Save = (volumes) =>
    call(api.PATCH("/api/v1/projects/{id}/volumes/", { ...id, body: { volumes } })).then(onGrouped);
  const open = () => call(api.GET("/api/v1/projects/{id}/volumes/", id)).then(setVolumes);
  const actions = (
    <>
      <LinkButton href={`/projects/${project.id}/volumes`}>Go to the volumes</LinkButton>
      {project.can.includes("import") && (
        <Button variant="primary" icon={FolderTree} onClick={open}>
          Groups from folders
        </Button>
      )}
    </>
  );
  return (
    <>
      <Empty icon={FolderTree} title="The volumes have no groups yet" actions={actions}>
        Give each its group and its animal: from their folders, from a sample sheet, or by typing.
      </Empty>
      {volumes && <FoldersDialog volumes={volumes} save={save} onClose={() => setVolumes(undefined)} />}
    </>
  );
}

interface AnalysesProps {
  project: Project;
  analyses: Summary[];
  /** The one that the present volumes and settings give. */
  current: string | null;
  onDeleted: () => void;
}

function Analyses({ project, analyses, current, onDeleted }: AnalysesProps) {
  const [chosen, setChosen] = useState(current);
  const [deleting, setDeleting] = useState(false);
  const { id, created_by, compare } = analyses.find((each) => each.id === chosen) ?? analyses[0];
  const loaded = useLoad(() => call(api.GET("/api/v1/analyses/{id}/", byId(id))), [id]);
  return (
    <section class="stack" aria-label="Results">
      <div class="row wrap">
        <h2>Results</h2>
        <select
          class="study-choice"
          aria-label="Analysis"
          value={id}
          onChange={(e) => setChosen(e.currentTarget.value)}
        >
          {analyses.map((each) => (
            <option key={each.id} value={each.id}>
              {formatDate(each.created_at)}: by {each.compare}, {each.statistic} of each {each.unit || "image"}
            </option>
          ))}
        </select>
        <span class="grow" />
        <LinkButton download icon={Download} href={`/api/v1/analyses/${id}/files/report.html`}>
          Report
        </LinkButton>
        <LinkButton download icon={Download} href={`/api/v1/analyses/${id}/files/study.xlsx`}>
          Workbook
        </LinkButton>
        <LinkButton download icon={Download} variant="primary" href={`/api/v1/analyses/${id}/zip/`}>
          Everything (ZIP)
        </LinkButton>
        {project.can.includes(created_by.id === user.value?.id ? "learn" : "review") && (
          <IconButton icon={Trash2} label="Delete this analysis" onClick={() => setDeleting(true)} />
        )}
      </div>
      {id !== current && (
        <Notice tone="warning">
          {current
            ? "This is an earlier analysis."
            : "The outlines, the volumes or the settings have changed since this analysis. Choose Analyse for a new one."}
        </Notice>
      )}
      <Await loaded={loaded}>{(analysis) => <AnalysisResults analysis={analysis} />}</Await>
      {deleting && (
        <DeleteDialog
          name={`Comparison by ${compare}`}
          going="The analysis, but not the measurements that it used,"
          onDelete={() => call(api.DELETE("/api/v1/analyses/{id}/", byId(id))).then(onDeleted)}
          onClose={() => setDeleting(false)}
        />
      )}
    </section>
  );
}
