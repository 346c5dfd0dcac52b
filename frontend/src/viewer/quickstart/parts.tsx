/** What several stages of the quick start show. */

import { ArrowRight, Crosshair, Ruler } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { cancelJob, failuresOf, isUnfinished, type Job } from "../../api";
import { Button, LinkButton, Notice, Progress } from "../../ui";
import { viewerLink } from "../../ui/links";
import { QuickStart, type Standing } from "./quickStart";

export interface Props {
  guide: QuickStart;
  standing: Standing;
}

export const mayWork = (guide: QuickStart) => guide.host.can.includes("learn");
export const ONLY_LOOK = "Your role in this project lets you look, but not correct or train.";

export function Waiting({
  guide,
  standing: { job },
  title,
  children,
}: Props & { title: string; children?: ComponentChildren }) {
  const own = job && (String(job.created_by.id) === guide.host.userId || guide.host.can.includes("review"));
  const running = job?.status === "running";
  return (
    <>
      <h2>{title}</h2>
      <Progress label={title} value={running ? job.progress : undefined} />
      {children && <p class="muted">{children}</p>}
      {job?.kind === "batch" && running && <p role="status">{job.message}</p>}
      {job?.status === "queued" && (
        <p class="muted quick-late">
          {job.kind !== "batch" && job.message ? job.message : "It is waiting for its turn."}{" "}
          <a href="/status">See what the server is doing</a>
        </p>
      )}
      {job && own && isUnfinished(job) && (
        <Button disabled={job.cancel_requested} onClick={() => cancelJob(job)}>
          Cancel
        </Button>
      )}
    </>
  );
}

/** A job that did not succeed. */
export function Mishap({ job }: { job: Job | null }) {
  if (!job || isUnfinished(job) || job.status === "succeeded") return null;
  const what = job.kind === "quick-training" ? "Learning" : "Looking for mitochondria";
  if (job.status === "cancelled") return <Notice>{what} was cancelled.</Notice>;
  const [first] = failuresOf(job);
  return (
    <Notice tone="error">
      {what} failed. {job.message}
      {first && `. ${first.title}: ${first.message}`}
    </Notice>
  );
}

/** Nobody takes a first guess for more than that, so only a trained model has any. */
export function doubtsOf({ guide, standing }: Props): string[] {
  const shown = guide.host.layers.value.find(({ id }) => id === standing.prediction);
  return standing.model ? [...new Set([...standing.cautions, ...(shown?.cautions ?? [])])] : [];
}

export function Doubts(props: Props) {
  const doubts = doubtsOf(props);
  if (!doubts.length) return null;
  return (
    <Notice tone="warning">
      Do not rely on this result yet. Another square may help.
      <details>
        <summary>Why</summary>
        {doubts.join(" ")}
      </details>
    </Notice>
  );
}

/** A large stack is predicted whole only when the model is applied. */
export function Part({ guide }: Props) {
  const [from, to] = guide.host.layer.value?.covered_slices?.at(0) ?? [];
  if (from === undefined) return null;
  return (
    <p class="muted">
      To be quick, this covers only {to - from > 1 ? `slices ${from} to ${to - 1}` : `slice ${from}`} for now.
    </p>
  );
}

export function NextImage({ standing: { next_volume } }: Props) {
  if (!next_volume) return null;
  return (
    <LinkButton small variant="quiet" icon={ArrowRight} href={viewerLink(next_volume, { quick: 1 })}>
      Look at another image
    </LinkButton>
  );
}

export function ChoosePlace({ guide, standing }: Props) {
  if (!standing.prediction) return null;
  return (
    <Button small variant="quiet" icon={Crosshair} onClick={() => void guide.choosePlace()}>
      Choose the square myself
    </Button>
  );
}

/** A pixel size settles the scale, so then there is nothing to draw. */
export function WrongSize({ guide }: Props) {
  if (guide.host.volume.voxel_size_nm[2]) return null;
  return (
    <Button
      small
      variant="quiet"
      icon={Ruler}
      tip="This image has no pixel size. If the outlines are far too large or too small, draw across a mitochondrion."
      onClick={() => void guide.drawWidth()}
    >
      Wrong size? Show it one
    </Button>
  );
}

export function Peek() {
  return (
    <small>
      Hold <kbd>H</kbd> to see the image without outlines.
    </small>
  );
}
