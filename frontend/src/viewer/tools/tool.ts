import type { Slice, Spot } from "../geometry/planes";
import type { View } from "../geometry/view";
import type { Point } from "../types";

/** A pointer over a view. */
export interface Pointer extends Spot {
  view: View;
  /** Pixels from the view's top left corner. */
  x: number;
  y: number;
  /** The voxel under it, or null outside the volume. */
  voxel: Point | null;
  shift: boolean;
  /** The right button, or a pen's eraser. */
  erase: boolean;
}

/** From a press to its release. */
export interface Gesture {
  /** Gets every position since the last call, so that a fast stroke keeps its shape. */
  move?(pointers: Pointer[]): void;
  /** It wants each position as it happens, not once a frame. */
  eager?: boolean;
  end?(): void;
  cancel?(): void;
}

/** What a tool draws over the views while it works. */
export type Mark =
  | { kind: "path"; slice: Slice; spots: readonly Spot[]; colour: string }
  | { kind: "ruler"; slice: Slice; from: Spot; to: Spot; text: string }
  | { kind: "box"; slice: Slice; from: Spot; to: Spot }
  | { kind: "cut"; slice: Slice; spots: readonly Spot[] }
  | { kind: "seed"; point: Point; part: number };

export interface Tool {
  press(pointer: Pointer): Gesture | void;
  /** The pointer has moved, or the picture under it has changed. */
  hover?(pointer: Pointer): void;
  /** The pointer has left the view. */
  leave?(): void;
  /** A finger's tap. Without this, fingers only move the picture. */
  tap?(pointer: Pointer): void;
  doubleClick?(pointer: Pointer): void;
  /** Keys that are its own while it is in hand, by their names in the table of actions. */
  readonly keys?: Record<string, () => void>;
  /** Enter. */
  accept?(): void;
  /** Shift+Enter: carry the current instance through the slices. */
  follow?(): void;
  /** Esc. Gives whether there was anything to cancel. */
  cancel?(): boolean;
  /** Backspace, or undo while something is half made. Gives whether there was anything to take back. */
  back?(): boolean;
  /** Another tool or layer takes over. */
  finish?(): void;
}

/** A press that travels less than this many pixels is a click. */
export const CLICK_SLACK = 4;
export const DOUBLE_CLICK_MS = 450;

export function apart(a: { x: number; y: number }, b: { x: number; y: number }): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** Zoomed out, each pixel shows the voxel at its corner. */
export function shownVoxel({ voxel, view }: Pointer): Point {
  const [z, y, x] = voxel!;
  return [z, y - (y % 2 ** view.level), x - (x % 2 ** view.level)];
}
