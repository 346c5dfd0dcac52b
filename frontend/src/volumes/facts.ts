import type { Schemas } from "../api";
import { formatCount, formatNumber } from "../ui";

type Volume = Schemas["VolumeSummary"];

/** Sizes are shown X first, as microscopes and Fiji show them. */
function byAxis(values: readonly (number | null)[], digits: number): string {
  return values
    .map((value) => (value === null ? "?" : formatNumber(value, digits)))
    .reverse()
    .join(" × ");
}

export function describeShape({ shape: [depth, height, width] }: Pick<Volume, "shape">): string {
  return `${width} × ${height} pixels, ${formatCount(depth, "slice").replace(" ", "\u00a0")}`;
}

/** A single image has no thickness to speak of. */
function firstAxis({ shape, voxel_size_nm }: Volume): number {
  return shape[0] === 1 && voxel_size_nm[0] === null ? 1 : 0;
}

export function describeVoxel(volume: Volume): string | undefined {
  const sizes = volume.voxel_size_nm.slice(firstAxis(volume));
  return sizes.some(Boolean) ? `${byAxis(sizes, 4)} nm` : undefined;
}

export function describeExtent(volume: Volume): string | undefined {
  const sides = volume.voxel_size_nm
    .map((size, axis) => size && (size * volume.shape[axis]) / 1000)
    .slice(firstAxis(volume));
  return sides.every(Boolean) ? `${byAxis(sides, 3)} µm` : undefined;
}

export function describeDepth({ dtype }: Pick<Volume, "dtype">): string {
  const [, kind, bits] = /^([a-z]+)(\d+)$/.exec(dtype) ?? [];
  return bits ? `${bits}-bit${{ int: ", signed", float: ", floating point" }[kind] ?? ""}` : dtype;
}

/** X comes first, as on a volume's page. */
export function describeVoxelSize(sizes: readonly (number | null)[]): string {
  if (!sizes.some(Boolean)) return "Unknown";
  const shown = sizes.map((size) => (size ? formatNumber(size, 4) : "?")).reverse();
  return `${shown.join(" × ")} nm (X, Y, Z)`;
}

/** Whether its measurements come out in micrometres. A single image needs no thickness. */
export function isCalibrated({ shape, voxel_size_nm }: Volume): boolean {
  return voxel_size_nm.slice(shape[0] === 1 ? 1 : 0).every(Boolean);
}

/** Nothing for a single image, or for slices that do not resemble each other. */
export function describeSections({ checked, jitter_px, misaligned }: Schemas["Sections"]): string | undefined {
  if (!checked) return "Not checked yet";
  if (jitter_px === null) return undefined;
  return misaligned ? "Not aligned" : "Aligned";
}

/** Whether it is a copy, such as a crop, that has not taken its source's place. */
export const isDuplicate = ({ factors }: Volume) => !!factors["left out"]?.startsWith("Duplicates ");

/** Whether a copy or its source stands for it, so that "all" passes it over. */
export const isReplaced = (volume: Volume) =>
  isDuplicate(volume) || !!volume.factors["left out"]?.startsWith("Replaced by ");
