import type { Point, Volume } from "../types";
import { AXES, clamp, mapPoint, type Plane } from "./planes";

/** Each side of a voxel relative to its side along X. An unknown side counts as equal. */
export function proportionsOf({ voxel_size_nm: size }: Volume): Point {
  const unit = size[2] ?? size[1];
  return mapPoint([1, 1, 1], (_, axis) => (unit ? clamp((size[axis] ?? unit) / unit, 1e-3, 1e3) : 1));
}

function formatLength(nanometres: number): string {
  const rounded = Number(nanometres.toPrecision(3));
  if (rounded >= 1e6) return `${rounded / 1e6} mm`;
  return rounded >= 1000 ? `${rounded / 1000} µm` : `${rounded} nm`;
}

/** The length of a step in voxels: in physical units if the sizes that it needs are known. */
export function formatDistance(step: Point, { voxel_size_nm: size }: Volume): string {
  const scaled = mapPoint(step, (length, axis) => (length ? length * (size[axis] ?? NaN) : 0));
  if (scaled.some(Number.isNaN) || !size[2]) return `${Math.hypot(...step).toFixed(1)} voxels`;
  return formatLength(Math.hypot(...scaled));
}

export function scaleBar(volume: Volume, plane: Plane, voxelsPerPixel: number, room: number) {
  return roundLength(volume.voxel_size_nm[AXES[plane].across], voxelsPerPixel, room);
}

/** The longest round length that fits in `room` pixels. `size` is a voxel's, in nanometres. */
export function roundLength(size: number | null, voxelsPerPixel: number, room: number) {
  const perPixel = voxelsPerPixel * (size ?? 1);
  const decade = 10 ** Math.floor(Math.log10(room * perPixel));
  const length = decade * ([5, 2].find((factor) => factor * decade <= room * perPixel) ?? 1);
  return { pixels: length / perPixel, text: size ? formatLength(length) : `${length} voxel${length === 1 ? "" : "s"}` };
}
