import { batch, computed, signal } from "@preact/signals";

import { isUnfinished, type Job } from "../../api";
import { holds } from "../geometry/planes";
import type { PanelHost } from "../panels/host";
import { tryGet, tryPost } from "../saving/requests";
import { drawn } from "../tiles/derived";
import type { Box } from "../types";
import { awaitErrand } from "./errands";

const TURN_MS = 150;
const JOB_MS = 1000;

interface Host extends Pick<
  PanelHost,
  "layer" | "linkFields" | "openLayer" | "refreshLayers" | "slice" | "visibleBox"
> {
  openOverlay(id: string): void;
  notify(text: string): void;
}

/** While a volume is being predicted: the model's outlines in the slice in view, ahead of the rest. */
export class EarlyLook {
  /** The job that the address names, while it is under way. */
  readonly job = signal<Job | null>(null);
  /** Why there is nothing to show. */
  private readonly problem = signal("");
  private readonly found = signal<{ box: Box; runs: number[] } | null>(null);
  readonly sampler = computed(() => {
    const found = this.found.value;
    return found && this.watched.value ? drawn([{ value: 1, runs: found.runs }]) : undefined;
  });

  /** What there is to say of the slice in view. */
  readonly words = computed(() => {
    const found = this.found.value;
    if (this.problem.value) return this.problem.value;
    if (found?.box.start[0] !== this.host.slice.value) return "Looking at this XY slice…";
    return found.runs.length ? "The dashed outlines are a rough first look." : "A first look finds nothing here.";
  });

  private readonly watched = computed(() => this.host.linkFields.value.watch || "");
  private answered = "";
  private last: string | null = null;
  private closed = false;

  constructor(private readonly host: Host) {}

  /** Gives what stops it. */
  start(): () => void {
    const stop = this.watched.subscribe((id) => {
      this.found.value = null;
      if (id) void Promise.all([this.keepLooking(id), this.follow(id)]);
    });
    return () => {
      this.closed = true;
      stop();
    };
  }

  private watching(id: string): boolean {
    return !this.closed && this.watched.peek() === id;
  }

  private async keepLooking(id: string): Promise<void> {
    const asked = () => JSON.stringify([id, this.host.visibleBox()]);
    for (let before = ""; await pause(TURN_MS, () => this.watching(id));) {
      const [view, now, found] = [this.host.visibleBox(), asked(), this.found.peek()];
      const atRest = now === before;
      before = now;
      if (!atRest || document.hidden || now === this.answered || (found && holds(found.box, view))) continue;
      const wanted = () => this.watching(id) && this.host.visibleBox().start[0] === view.start[0];
      const sent = await tryPost(
        "/api/v1/jobs/{id}/early-looks/",
        { path: { id } },
        { box: view, replaces: this.last },
      );
      if ("value" in sent) this.last = sent.value.id;
      const again = (errand: string) => tryGet("/api/v1/jobs/{id}/early-looks/{errand}/", { path: { id, errand } });
      const answer = await awaitErrand(sent, again, wanted);
      if (answer === null) continue;
      this.answered = now;
      batch(() => {
        this.found.value = typeof answer === "string" ? null : answer;
        this.problem.value = typeof answer === "string" ? answer : "";
      });
    }
  }

  private async follow(id: string): Promise<void> {
    const { host } = this;
    do {
      const answer = await tryGet("/api/v1/jobs/{id}/", { path: { id } });
      const job = "value" in answer ? (answer.value as Job) : null;
      if (job && isUnfinished(job)) this.job.value = job;
      if (job ? isUnfinished(job) : !("refusal" in answer)) continue;
      await host.refreshLayers();
      if (!this.watching(id)) return;
      const layer = job?.result.layer;
      if (typeof layer !== "string") host.notify(`The prediction did not finish. ${job?.message ?? ""}`);
      else if (host.layer.peek()?.kind === "labels") host.openOverlay(layer);
      else host.openLayer(layer);
      this.job.value = null;
      host.linkFields.value = { ...host.linkFields.peek(), watch: "" };
    } while (await pause(JOB_MS, () => this.watching(id)));
  }
}

/** Waits, and then says whether to go on. */
function pause(milliseconds: number, goOn: () => boolean): Promise<boolean> {
  return new Promise((resolve) => setTimeout(() => resolve(goOn()), milliseconds));
}
