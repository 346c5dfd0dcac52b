import { padded, type Plane } from "./geometry/planes";
import { frameOf, type View } from "./geometry/view";
import { needs, type Scene, shifted } from "./render/scene";
import type { Wish } from "./tiles/cache";
import { addressesUnder } from "./tiles/grid";
import type { Point } from "./types";

/** Slices to load beyond the one on show, counted in the direction of travel, most urgent first. */
const SLICES_AHEAD = [1, -1, 2, 3, 4, -2];
/** Pixels to load around a view, for a pan. */
const MARGIN = 160;

export function wishesFor(scene: Scene, view: View, shape: Point, margin = 0): Wish[] {
  return needs(scene, view).flatMap((need) =>
    addressesUnder(need.view, padded(frameOf(view), margin), shape).map((address) => ({
      source: need.source,
      address,
    })),
  );
}

/** What the user is likely to look at next. Only the view that the keys act on is loaded ahead. */
export function wishesAhead(scene: Scene, views: View[], shape: Point, plane: Plane, heading: number): Wish[] {
  return views
    .filter((view) => view.plane === plane)
    .flatMap((view) => [
      ...SLICES_AHEAD.flatMap((slices) => wishesFor(scene, shifted(view, slices * heading), shape)),
      ...wishesFor(scene, view, shape, MARGIN),
    ]);
}
