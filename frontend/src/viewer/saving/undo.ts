import { signal } from "@preact/signals";

import type { Box, Edit, Stroke } from "../types";

const DEPTH = 500;

/** Something that can be taken back. Taking it back makes a step that can be taken back in turn: a redo. */
export interface Step {
  key: string;
  /** The key of the edit that began the chain of undos and redos. */
  origin: string;
  title: string;
  box: Box | null;
  /** What the step painted, and what taking it back should look like, where the browser knows. */
  done?: Stroke[];
  undone?: Stroke[];
}

export type Direction = "undo" | "redo";

/** One user's undo and redo lists for one layer. */
export class UndoHistory {
  readonly undo = signal<readonly Step[]>([]);
  readonly redo = signal<readonly Step[]>([]);

  push(step: Omit<Step, "origin">): void {
    this.undo.value = [...this.undo.value.slice(1 - DEPTH), { ...step, origin: step.key }];
    this.redo.value = [];
  }

  /** Move the last step to the other list, as the new edit `key` that takes it back. Gives the step as it was. */
  turn(direction: Direction, key: string): Step | undefined {
    const [from, to] = direction === "undo" ? [this.undo, this.redo] : [this.redo, this.undo];
    const step = from.value.at(-1);
    if (!step) return undefined;
    from.value = from.value.slice(0, -1);
    to.value = [...to.value, { ...step, key, done: step.undone, undone: step.done }];
    return step;
  }

  /** Go through an edit made before this page opened, so that undo survives a reload. */
  replay({ key, undoes, box, title }: Pick<Edit, "key" | "undoes" | "box"> & { title: string }): void {
    const direction = (["undo", "redo"] as const).find((name) => this[name].value.at(-1)?.key === undoes);
    if (direction) this.turn(direction, key);
    else if (undoes) this.drop(undoes);
    else this.push({ key, title, box });
  }

  locate(key: string, box: Box | null): void {
    for (const step of [...this.undo.value, ...this.redo.value]) if (step.origin === key) step.box ??= box;
  }

  /** Forget a write that did nothing. */
  drop(key: string): void {
    for (const list of [this.undo, this.redo]) {
      list.value = list.value.filter((step) => step.key !== key && step.origin !== key);
    }
  }
}
