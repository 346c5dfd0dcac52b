import { batch, signal } from "@preact/signals";

import type { Box, Stroke } from "../types";

const DEPTH = 1000;

/** Something that can be taken back. Taking it back makes a step that can be taken back in turn: a redo. */
export interface Step {
  key: string;
  title: string;
  box: Box | null;
  /** What the step painted, and what taking it back should look like, where the browser knows. */
  done?: Stroke[];
  undone?: Stroke[];
}

export type Direction = "undo" | "redo";

/** A write, as the lists are built from it. */
export interface Entry extends Step {
  undoes: string | null;
}

/**
 * One user's undo and redo lists for one layer. They are replayed from the user's writes: those in the layer's history,
 * those that an earlier page left waiting, and this page's own. So undo survives a reload, whichever is learned first.
 */
export class UndoHistory {
  readonly undo = signal<readonly Step[]>([]);
  readonly redo = signal<readonly Step[]>([]);
  private readonly entries = {
    saved: new Map<string, Entry>(),
    waiting: new Map<string, Entry>(),
    own: new Map<string, Entry>(),
  };

  push(step: Step): void {
    this.record({ ...step, undoes: null });
  }

  /** Note the new write `key`, which takes back the last step of a list. Gives that step. */
  turn(direction: Direction, key: string): Step | undefined {
    const step = this[direction].value.at(-1);
    if (step) this.record({ key, undoes: step.key, title: step.title, box: null });
    return step;
  }

  /** Take in writes from before this page, oldest first. */
  recall(entries: readonly Entry[], kind: "saved" | "waiting"): void {
    const fresh = entries.filter(({ key }) => !this.entries[kind].has(key) && !this.entries.own.has(key));
    for (const entry of fresh) this.entries[kind].set(entry.key, entry);
    if (fresh.length) this.rebuild();
  }

  /** Note where an operation took effect, which is known only once it is saved. */
  locate(key: string, box: Box | null): void {
    const entry = this.entries.own.get(key) ?? this.entries.waiting.get(key);
    if (!entry || entry.box) return;
    entry.box = box;
    this.rebuild();
  }

  /** Forget a write that did nothing. */
  drop(key: string): void {
    for (const entries of Object.values(this.entries)) entries.delete(key);
    this.rebuild();
  }

  private record(entry: Entry): void {
    const { own } = this.entries;
    own.set(entry.key, entry);
    for (const oldest of own.keys()) {
      if (own.size <= DEPTH) break;
      own.delete(oldest);
      this.entries.saved.clear();
      this.entries.waiting.clear();
    }
    this.rebuild();
  }

  private rebuild(): void {
    const { saved, waiting, own } = this.entries;
    const [undo, redo]: Step[][] = [[], []];
    for (const { undoes, ...step } of new Map([...saved, ...waiting, ...own]).values()) {
      const [from, to] = redo.at(-1)?.key === undoes ? [redo, undo] : [undo, redo];
      const place = from.findLastIndex(({ key }) => key === undoes);
      if (!undoes) {
        undo.push(step);
        redo.length = 0;
      } else if (place >= 0) {
        const [taken] = from.splice(place, 1);
        to.push({ ...taken, key: step.key, done: taken.undone, undone: taken.done });
      }
    }
    batch(() => {
      this.undo.value = undo;
      this.redo.value = redo;
    });
  }
}
