import type { ComponentChildren } from "preact";

import { cancelJob, failuresOf, isUnfinished, type Job, useJob, user } from "../api";
import { Button, LinkButton } from "./Button";
import { CautionNotice } from "./Cautions";
import { formatCount, formatDuration } from "./format";
import { viewerLink } from "./links";
import { Await, Badge, Notice, Progress, type Tone, When } from "./states";

const STATUS: Record<Job["status"], [string, Tone?]> = {
  queued: ["Waiting"],
  running: ["Running", "info"],
  succeeded: ["Done", "success"],
  failed: ["Failed", "error"],
  errored: ["Error", "error"],
  cancelled: ["Cancelled"],
};

export const NOT_IN_AN_ARCHIVE =
  "It does not hold members, rounds, comments, the history of edits or reviews' lists of verdicts, nor evaluations, measurements and analyses, which can be made again.";

/** A job as it stands. One's own can be cancelled, and with `canReview` anyone's. Children go beside the status. */
export function JobRow({ job, canReview, children }: { job: Job; canReview?: boolean; children?: ComponentChildren }) {
  const [status, tone] = STATUS[job.status];
  const unfinished = isUnfinished(job);
  const failures = failuresOf(job);
  const running = job.status === "running";
  const { predicting } = job;
  const seconds =
    job.started_at && job.finished_at && (Date.parse(job.finished_at) - Date.parse(job.started_at)) / 1000;
  return (
    <div class="job" role="group" aria-label={job.title}>
      <div class="row">
        <div class="grow">
          <strong>{job.title}</strong>
          <small>
            {job.created_by.name} · <When time={job.created_at} />
            {typeof seconds === "number" && job.kind !== "batch" && ` · took ${formatDuration(seconds)}`}
          </small>
        </div>
        {children}
        {predicting && (
          <LinkButton small href={viewerLink(predicting.volume, { watch: predicting.job })}>
            Watch it
          </LinkButton>
        )}
        {unfinished && (canReview || job.created_by.id === user.value?.id) && (
          <Button small disabled={job.cancel_requested} onClick={() => cancelJob(job)}>
            Cancel
          </Button>
        )}
        <Badge tone={tone}>{unfinished && job.cancel_requested ? "Stopping" : status}</Badge>
      </div>
      {unfinished && (
        <>
          <Progress label={job.title} value={running ? job.progress : undefined} />
          <small class="row">
            <span class="grow">{job.message || (running ? "Starting" : "Waiting for its turn")}</span>
            {running ? `${Math.round(100 * job.progress)}%` : <a href="/status">See what the server is doing</a>}
          </small>
        </>
      )}
      {job.kind === "batch" && job.status === "cancelled" && <small>{job.message}</small>}
      {job.kind === "import-project" && job.status === "succeeded" && (
        <small>
          The archive gave {formatCount((job.result.volumes as unknown[]).length, "volume")} with labels and regions,
          and any models and predictions. {NOT_IN_AN_ARCHIVE}
        </small>
      )}
      <Implausible found={job.result.implausible} />
      {(tone === "error" || failures.length > 0) && (
        <Notice tone="error">
          {!unfinished && job.message}
          {failures.length > 0 && (
            <ul class="job-failures" aria-label="What failed" tabIndex={0}>
              {failures.map(({ job, title, message }) => (
                <li key={job}>
                  {title}: {message}
                </li>
              ))}
            </ul>
          )}
        </Notice>
      )}
    </div>
  );
}

/** A prediction's job has its cautions, and a batch the number of its jobs that have any. */
function Implausible({ found }: { found: unknown }) {
  if (Array.isArray(found)) return <CautionNotice cautions={found}>This prediction looks wrong.</CautionNotice>;
  if (typeof found !== "number") return null;
  return (
    <Notice tone="warning">
      {formatCount(found, "prediction")} {found === 1 ? "looks" : "look"} wrong. The Models tab says which.
    </Notice>
  );
}

/** Follows a job and shows it. `onEnd` is called once, whatever its status. */
export function JobProgress({ jobId, onEnd }: { jobId: string; onEnd?: (job: Job) => void }) {
  return <Await loaded={useJob(jobId, onEnd)}>{(job) => <JobRow job={job} />}</Await>;
}
