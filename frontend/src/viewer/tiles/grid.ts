import { AXES, overlap, type Rect, type Slice, sliceBounds } from "../geometry/planes";
import { storedIndex, stride, toVoxels, type View } from "../geometry/view";
import type { Point } from "../types";

export const TILE_SIZE = 512;

/** Where a tile lies. */
export interface Address extends Slice {
  level: number;
  /** The end of its URL. */
  path: string;
  /** What it covers, in full-resolution voxels. */
  voxels: Rect;
  /** Its size in its own pixels, and how many voxels each of them spans. */
  width: number;
  height: number;
  strideX: number;
  strideY: number;
}

/** The tiles under some pixels of a view, nearest to their middle first. */
export function addressesUnder(view: View, pixels: Rect, shape: Point, level = view.level): Address[] {
  const { plane } = view;
  const bounds = sliceBounds(plane, shape);
  const area = overlap(toVoxels(view, pixels), bounds);
  if (!area || view.index < 0 || view.index >= shape[AXES[plane].normal]) return [];
  const index = storedIndex(plane, view.index, level);
  const [strideX, strideY] = [stride(AXES[plane].across, level), stride(AXES[plane].down, level)];
  const [spanX, spanY] = [TILE_SIZE * strideX, TILE_SIZE * strideY];
  const found: Address[] = [];
  for (let row = Math.floor(area.top / spanY); row * spanY < area.bottom; row++) {
    for (let column = Math.floor(area.left / spanX); column * spanX < area.right; column++) {
      const [left, top] = [column * spanX, row * spanY];
      const [right, bottom] = [Math.min(left + spanX, bounds.right), Math.min(top + spanY, bounds.bottom)];
      const [width, height] = [Math.ceil((right - left) / strideX), Math.ceil((bottom - top) / strideY)];
      const path = `${plane}/${level}/${index}/${row}/${column}/`;
      found.push({ plane, index, level, path, voxels: { left, top, right, bottom }, width, height, strideX, strideY });
    }
  }
  const distance = ({ voxels }: Address) =>
    Math.abs(voxels.left + voxels.right - area.left - area.right) +
    Math.abs(voxels.top + voxels.bottom - area.top - area.bottom);
  return found.sort((a, b) => distance(a) - distance(b));
}
