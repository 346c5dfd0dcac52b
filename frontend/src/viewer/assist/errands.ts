/** Questions that a worker answers, such as those to the live preview's forest. */

import { type Signal, signal } from "@preact/signals";

import { complaint, tryGet, tryPost } from "../saving/requests";
import type { Answer } from "../saving/transport";
import type { Box, Point } from "../types";

const POLL_MS = 70;
/** After this long the worker is busy with something else, and is asked less often. */
const QUICK_MS = 4000;
const SLOW_POLL_MS = 500;
/** The broker may have lost the request. */
const PATIENCE_MS = 45_000;

export interface PreviewObjects {
  revision: number;
  box: Box;
  /** The runs of each. */
  objects: number[][];
}

/** Asks one thing at a time: a new question makes the server drop the last, and its answer. */
export class PreviewClient {
  /** The worker is taking long to come round to the question. */
  readonly heldUp = signal(false);
  private last: string | null = null;

  /** Gives what was found, or why nothing was, or null as soon as `wanted` says no. */
  async ask(
    layer: string,
    question: { box: Box } | { seed: Point; in_3d: boolean },
    wanted: () => boolean,
  ): Promise<PreviewObjects | string | null> {
    const [path, replaces] = [{ id: layer }, this.last];
    const sent = await ("box" in question
      ? tryPost("/api/v1/layers/{id}/live-previews/", { path }, { ...question, replaces })
      : tryPost("/api/v1/layers/{id}/live-previews/object/", { path }, { ...question, replaces }));
    if ("value" in sent) this.last = sent.value.id;
    const again = (errand: string) =>
      tryGet("/api/v1/layers/{id}/live-previews/{errand}/", { path: { ...path, errand } });
    return awaitErrand(sent, again, wanted, this.heldUp);
  }
}

type Errand<T> = Answer<{ id: string; status: string; message: string; result: T | null }>;

/** Polls for an errand's result. Gives why there is none instead, or null as soon as `wanted` says no. */
export async function awaitErrand<T>(
  answer: Errand<T>,
  again: (errand: string) => Promise<Errand<T>>,
  wanted: () => boolean,
  heldUp?: Signal<boolean>,
): Promise<T | string | null> {
  const started = Date.now();
  while (wanted()) {
    if (!("value" in answer)) return complaint(answer);
    const { id, status, message, result } = answer.value;
    const waited = Date.now() - started;
    if (heldUp) heldUp.value = status === "queued" && waited > QUICK_MS;
    if (status !== "queued" && status !== "running") return result ?? message;
    if (status === "queued" && waited > PATIENCE_MS) return "The worker is busy with other things.";
    await new Promise((resolve) => setTimeout(resolve, waited < QUICK_MS ? POLL_MS : SLOW_POLL_MS));
    if (wanted()) answer = await again(id);
  }
  return null;
}
