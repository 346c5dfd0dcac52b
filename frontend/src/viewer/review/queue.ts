/** A project's queue of images to review, kept from one image to the next. */

import { computed, signal } from "@preact/signals";

import type { Schemas } from "../../api";
import { viewerLink } from "../../ui/links";
import { tryGet } from "../saving/requests";

export type Entry = Schemas["QueueEntry"];
type Listing = Schemas["ReviewQueue"];

const FRESH_MS = 15_000;

export function entryLink(
  { review, volume, labels, prediction }: Omit<Entry, "finished">,
  blind: boolean,
  more = {},
): string {
  return viewerLink(volume, { review, layer: labels, overlay: prediction, blind: blind ? 1 : null, ...more });
}

export function wholeImageLink({ id, volume, labels, prediction }: Schemas["Review"], place = {}): string {
  return entryLink({ review: id, volume: volume.id, labels: labels.id, prediction: prediction.id }, false, place);
}

export class ReviewQueue {
  private readonly listed = signal<readonly Entry[]>([]);
  /** What the viewer has seen of some reviews, which the server may not have been told yet. */
  private readonly seen = signal<ReadonlyMap<string, boolean>>(new Map());
  readonly entries = computed(() =>
    this.listed.value.map((entry) => ({ ...entry, finished: this.seen.value.get(entry.review) ?? entry.finished })),
  );
  /** With those that are still being prepared. */
  readonly count = signal(0);
  private askedAt = 0;

  constructor(
    private readonly project: string,
    private readonly blind: boolean,
  ) {}

  take({ entries, preparing }: Listing): void {
    this.count.value = entries.length + preparing;
    this.listed.value = entries;
    this.askedAt = preparing ? 0 : Date.now();
  }

  /** Unless it has just been listed, with this review. */
  async refresh(review: string): Promise<void> {
    if (Date.now() - this.askedAt < FRESH_MS && this.listed.peek().some((entry) => entry.review === review)) return;
    const params = { path: { id: this.project }, query: { blind: this.blind } };
    const answer = await tryGet("/api/v1/projects/{id}/review-queue/", params);
    if ("value" in answer) this.take(answer.value);
  }

  note(review: string, finished: boolean): void {
    if (this.seen.peek().get(review) !== finished) this.seen.value = new Map(this.seen.peek()).set(review, finished);
  }

  /** The next that is not finished, going round to the first. */
  after(volume: string): Entry | undefined {
    const entries = this.entries.value;
    const at = entries.findIndex((entry) => entry.volume === volume);
    return [...entries.slice(at + 1), ...entries.slice(0, Math.max(at, 0))].find(({ finished }) => !finished);
  }
}

let kept: { key: string; queue: ReviewQueue } | undefined;

/** With a `listing` it starts afresh from that. */
export function reviewQueueOf(project: string, blind: boolean, listing?: Listing): ReviewQueue {
  const key = `${project} ${blind}`;
  if (kept?.key !== key || listing) kept = { key, queue: new ReviewQueue(project, blind) };
  if (listing) kept.queue.take(listing);
  return kept.queue;
}
