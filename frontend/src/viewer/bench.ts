import type { ReadonlySignal, Signal } from "@preact/signals";

import type { Box, Edit, Layer, Point, Volume } from "./types";

/** A box drawn over the image. */
export interface ShownRegion {
  box: Box;
  label: string;
  colour: string;
  dashed?: boolean;
}

/** What a side panel may know of the workbench and ask of it. */
export interface Bench {
  readonly volume: Volume;
  readonly userId: string;
  /** The actions that the user's role allows in the project. */
  readonly can: readonly string[];
  /** The layer being edited, or looked at if it is read-only. */
  readonly layer: ReadonlySignal<Layer | null>;
  readonly editable: ReadonlySignal<boolean>;
  /** The layer's newest known revision. It rises with every edit by anyone. */
  readonly revision: ReadonlySignal<number>;
  /** The centre of the views. It is fractional, and changes with every step of a pan. */
  readonly position: ReadonlySignal<Point>;
  /** The Z of the slice on show. */
  readonly slice: ReadonlySignal<number>;
  /** Selected instances. The last is the one that the brush paints. */
  readonly selection: Signal<readonly number[]>;
  readonly regions: Signal<readonly ShownRegion[]>;

  /** The part of the XY slice that is in sight. */
  visibleBox(): Box;
  goTo(point: Point): void;
  /** Centre a box, zooming if it would be too large or too small to see. */
  goToBox(box: Box): void;
  /** Select an instance and go to a voxel inside it. */
  goToInstance(id: number): Promise<void>;
  /**
   * Queue a write as one undo step. `route` follows `layers/{id}/`, such as `restore` or `operations/merge`, and the
   * key is added here. Gives the edit once it is saved, or null if it was refused, of which the user has been told.
   */
  send(route: string, body: Record<string, unknown>, title: string): Promise<Edit | null>;
  /** Let the user drag a box, one slice thick, in any view. Gives null if they cancel. */
  dragBox(): Promise<Box | null>;
  /** Show a short message over the image. */
  notify(text: string): void;
}
