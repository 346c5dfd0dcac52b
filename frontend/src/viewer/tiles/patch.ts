import { cut, type Slice } from "../geometry/planes";
import { boxOfRuns, fromRuns, type Spans } from "../geometry/spans";
import type { Box, Stroke } from "../types";

/** A stroke as it lies on one slice. */
export interface Paint extends Omit<Stroke, "runs"> {
  spans: Spans;
}

/** Enough for three views and their ghosts. */
const REMEMBERED_SLICES = 6;

/** One of the user's edits, laid over the server's tiles until they hold it. */
export class Patch {
  /** Unknown until the server confirms the edit. */
  revision = Infinity;
  readonly box: Box | null;
  private readonly slices = new Map<string, Paint[]>();

  constructor(private readonly strokes: readonly Stroke[]) {
    this.box = boxOfRuns(strokes.map((stroke) => stroke.runs));
  }

  on(slice: Slice): readonly Paint[] {
    if (!this.box || !cut(this.box, slice)) return [];
    const key = `${slice.plane}${slice.index}`;
    let paints = this.slices.get(key);
    if (!paints) {
      if (this.slices.size >= REMEMBERED_SLICES) this.slices.clear();
      paints = this.strokes.map(({ runs, ...rule }) => ({ ...rule, spans: fromRuns(runs, slice) }));
      this.slices.set(key, paints);
    }
    return paints;
  }
}

/** Whether a stroke may change a voxel that now has this value. */
export function reaches({ protect_except: except, only }: Omit<Stroke, "runs">, value: number): boolean {
  if (only !== undefined) return value === only;
  return except === undefined || value <= 0 || value === except;
}
