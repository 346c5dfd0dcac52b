import type { ReadonlySignal } from "@preact/signals";

import { boxOn, cut, type Rect, sliceBounds } from "./geometry/planes";
import { outside, Spans, toRuns } from "./geometry/spans";
import type { View } from "./geometry/view";
import type { EditPage, OpenLayer } from "./openLayer";
import { IdPool } from "./saving/ids";
import type { Outcome, SaveQueue } from "./saving/queue";
import { call } from "./saving/transport";
import { type Direction, type Step, UndoHistory } from "./saving/undo";
import { newKey, strokesOf, type Write } from "./saving/writes";
import { type Paint, reaches } from "./tiles/patch";
import type { Box, Edit, Stroke, Volume } from "./types";
import { sentenceCase } from "./words";

/** Rows read at a time, so that a stroke across a huge slice needs little memory. */
const BAND = 64;
const RECALLED_EDITS = 200;

export interface EditorHost {
  readonly volume: Volume;
  readonly queue: SaveQueue;
  readonly frozen: ReadonlySignal<readonly Box[]>;
  redraw(box: Box): void;
  notify(text: string): void;
}

/** The user's changes to one layer: shown at once, queued, and undoable. */
export class Editor {
  readonly ids: IdPool;
  readonly history = new UndoHistory();
  private readonly stopWatching: () => void;

  constructor(
    readonly open: OpenLayer,
    private readonly host: EditorHost,
  ) {
    this.ids = new IdPool(host.queue.user, open.layer.id);
    void this.ids.fill();
    void this.recall();
    const opened = Date.now();
    host.queue.listeners.add(this.settled);
    this.stopWatching = host.queue.waiting.subscribe((writes) => {
      for (const write of writes.filter(({ layer }) => layer === open.layer.id)) {
        const strokes = strokesOf(write);
        const box = open.source.expect(write.key, strokes);
        this.redraw(box);
        const undoes = (write.body.undoes as string | undefined) ?? null;
        if (write.order < opened) this.history.recall([{ ...write, undoes, box, done: strokes }], "waiting");
      }
    });
  }

  close(): void {
    this.stopWatching();
    this.host.queue.listeners.delete(this.settled);
  }

  /** The part of some pixels that is not frozen. The server would refuse a whole stroke for one frozen voxel. */
  allowed(view: View, spans: Spans): Spans {
    return outside(
      spans,
      this.host.frozen.peek().flatMap((box) => cut(box, view) ?? []),
    );
  }

  /** Paint on the slice that a view shows. Gives whether there was anything to paint. */
  paint(view: View, { spans: drawn, ...rule }: Paint, tool: string): boolean {
    const spans = this.allowed(view, drawn);
    if (spans !== drawn) this.host.notify("Submitted and approved regions are frozen, so the stroke leaves them out.");
    if (!spans.bounds) return false;
    const step = { key: newKey(), title: sentenceCase(tool), box: null, ...this.effectOf(view, { ...rule, spans }) };
    this.history.push(step);
    void this.add(step.key, "edits", { tool, strokes: step.done }, step.title);
    return true;
  }

  /** Queue an operation. `guess` is what it will probably paint, to show until the server has worked it out. */
  async send(
    route: string,
    body: Write["body"],
    title: string,
    guess?: { view: View; paint: Paint },
  ): Promise<Edit | null> {
    const key = newKey();
    const step = { key, title, box: null, ...(guess && this.effectOf(guess.view, guess.paint)) };
    this.history.push(step);
    const outcome = await this.add(key, route, body, title, step.done);
    if (!("edit" in outcome)) return null;
    if (!outcome.edit.voxels) {
      this.history.drop(key);
      this.host.notify(`${title} changed nothing.`);
    }
    return outcome.edit;
  }

  /** Undo or redo. Gives the step concerned, if there is one. */
  turn(direction: Direction): Step | undefined {
    const key = newKey();
    const step = this.history.turn(direction, key);
    if (!step) return undefined;
    const title = `${sentenceCase(direction)} ${step.title.toLowerCase()}`;
    void this.add(key, "undo", { undoes: step.key }, title, step.undone).then((outcome) => {
      if ("edit" in outcome && !outcome.edit.voxels && step.undone?.length !== 0) {
        this.host.notify(`${title} changed nothing: those voxels have been edited since.`);
      }
    });
    return step;
  }

  private add(key: string, route: string, body: Write["body"], title: string, preview?: Stroke[]): Promise<Outcome> {
    const { queue, volume } = this.host;
    return queue.add({ key, volume: volume.id, layer: this.open.layer.id, route, body, title, preview });
  }

  private readonly settled = (write: Write, outcome: Outcome): void => {
    if (write.layer !== this.open.layer.id) return;
    if ("edit" in outcome) {
      this.history.locate(write.key, outcome.edit.box);
      this.open.applied([outcome.edit]);
      void this.ids.fill();
    } else {
      this.history.drop(write.key);
      this.redraw(this.open.source.withdraw(write.key));
      this.host.notify(outcome.kept ? `${write.title} was not saved. ${outcome.refusal}` : outcome.refusal);
    }
  };

  private redraw(box: Box | null): void {
    if (box) this.host.redraw(box);
  }

  private async recall(): Promise<void> {
    const answer = await call<EditPage>(`layers/${this.open.layer.id}/edits/?limit=${RECALLED_EDITS}`);
    if (!("value" in answer)) return;
    const own = answer.value.results.filter(({ author }) => String(author?.id) === this.host.queue.user);
    this.history.recall(
      own
        .reverse()
        .filter((edit) => edit.voxels || edit.undoes)
        .map((edit) => ({ ...edit, title: sentenceCase(edit.action) })),
      "saved",
    );
  }

  private effectOf(view: View, paint: Paint): Partial<Pick<Step, "box" | "done" | "undone">> {
    const { spans, ...rule } = paint;
    if (!spans.bounds) return {};
    const done = [{ ...rule, runs: toRuns(spans, view) }];
    return { box: boxOn(view, spans.bounds), done, undone: this.inverse(view, paint, spans.bounds) };
  }

  /** Strokes that put back what is on screen now, to show an undo before the server has worked it out. */
  private inverse(view: View, paint: Paint, bounds: Rect): Stroke[] {
    const before = new Map<number, Spans>();
    const limits = sliceBounds(view.plane, this.host.volume.shape);
    for (let top = bounds.top; top < bounds.bottom; top += BAND) {
      const band = { ...bounds, top, bottom: Math.min(top + BAND, bounds.bottom) };
      const values = this.open.source.read(view, band);
      for (let row = top; row < band.bottom; row++) {
        const offset = (row - top) * (band.right - band.left) - band.left;
        for (const [start, stop] of paint.spans.row(row)) {
          for (let from = start, to = start; from < stop; from = to) {
            const value = values[offset + from];
            while (to < stop && values[offset + to] === value) to++;
            if (value === paint.value || !reaches(paint, value)) continue;
            if (!before.has(value)) before.set(value, new Spans(limits));
            before.get(value)?.add(row, from, to);
          }
        }
      }
    }
    return [...before].map(([value, spans]) => ({ value, runs: toRuns(spans, view), only: paint.value }));
  }
}
