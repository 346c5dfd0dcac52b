import { useMemo } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, isUnfinished, type Job, type Schemas, useJob, useLoad, useProject } from "../api";
import { Await, formatDuration, JobRow, LinkButton, Page } from "../ui";
import { Chart } from "./Chart";
import { projectCrumbs } from "./data";
import { curveOf } from "./plotting";

const POLL_MS = 1000;

export function TrainingPage({ jobId }: { jobId: string }) {
  const { route } = useLocation();
  const loaded = useJob(
    jobId,
    ({ result }) => typeof result.model === "string" && route(`/models/${result.model}`, true),
  );
  const project = useProject(loaded.data?.project).data;
  const timeLeft = useTimeLeft(loaded.data);
  return (
    <Await loaded={loaded}>
      {(job) => (
        <Page
          title="Training"
          crumbs={projectCrumbs(project, "models")}
          hint={isUnfinished(job) && `${timeLeft} It goes on if you leave this page.`}
          actions={!isUnfinished(job) && <LinkButton href={`/projects/${job.project}/train`}>Train again</LinkButton>}
        >
          <JobRow job={job} canReview={project?.can.includes("review")} />
          <Curves jobId={jobId} live={isUnfinished(job)} />
        </Page>
      )}
    </Await>
  );
}

/** Judged by the pace since this page first saw it learn, which holds for a resumed job and whatever the clocks say. */
function useTimeLeft(job: Job | undefined): string {
  const learning = job?.status === "running" && job.progress > 0.02;
  const first = useMemo(() => ({ time: performance.now(), done: job?.progress ?? 0 }), [learning, job?.started_at]);
  const seconds = (performance.now() - first.time) / 1000;
  // A network works to a budget, so its pace is even. The stages of other methods differ, and the first misleads.
  const enough = job?.queue === "gpu" ? 0 : 0.25;
  if (!learning || seconds < 3 || job.progress <= first.done + enough) return "";
  return `About ${formatDuration(((1 - job.progress) * seconds) / (job.progress - first.done))} to go.`;
}

/** A training's loss and validation score, followed while it is `live`. */
export function Curves({ jobId, live }: { jobId: string; live?: boolean }) {
  const seen = useMemo<Schemas["Point"][]>(() => [], [jobId]);
  const { data } = useLoad(
    async (signal) => {
      const params = { path: { id: jobId }, query: { after: seen.at(-1)?.id } };
      const added = await call(api.GET("/api/v1/jobs/{id}/points/", { params, signal }));
      signal.throwIfAborted();
      seen.push(...added);
      return seen.map((point) => point.figures);
    },
    [jobId, live],
    () => !!live && POLL_MS,
  );
  const loss = curveOf(data ?? [], "loss");
  const score = curveOf(data ?? [], "validation_jaccard");
  if (!loss.steps.length && !score.steps.length) return null;
  return (
    <div class="learn-grid">
      {loss.steps.length > 0 && (
        <Chart
          title="Loss"
          hint="How far the model is from your labels. It should fall, then level off."
          xTitle="Step"
          x={loss.steps}
          series={[{ title: "Loss", values: loss.values }]}
        />
      )}
      {score.steps.length > 0 && (
        <Chart
          title="Validation Jaccard"
          hint="Overlap with a part of your labels that the model does not learn from. 1 is perfect."
          xTitle="Step"
          x={score.steps}
          series={[{ title: "Jaccard", values: score.values, look: "marked" }]}
          scores
        />
      )}
    </div>
  );
}
