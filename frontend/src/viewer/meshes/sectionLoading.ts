import { drawSlice, levelFor, type Pictures } from "../figures/slices";
import { AXES, type Rect, type Slice } from "../geometry/planes";
import { storedIndex, stride, type View } from "../geometry/view";
import type { Volume } from "../types";
import type { SectionPicture } from "./section";

/** The image on some voxels of a slice, in the 2D views' contrast, with at most `most` pixels a side. */
export async function loadSection(
  { volume, renderer }: { volume: Volume; renderer: Pictures },
  { plane, index }: Slice,
  rect: Rect,
  most: number,
  signal: AbortSignal,
): Promise<SectionPicture> {
  const [across, down] = [rect.right - rect.left, rect.bottom - rect.top];
  const [width, height] = [Math.min(across, most), Math.min(down, most)];
  const [perX, perY] = [across / width, down / height];
  const level = levelFor(plane === "xy" ? Math.max(perX, perY) : perX, volume.levels);
  const stored = storedIndex(plane, index, level);
  const view: View = { plane, index: stored, level, width, height, left: rect.left, top: rect.top, perX, perY };
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const scene = { ...renderer.scene(), map: null, layers: [] };
  await drawSlice(canvas.getContext("2d")!, view, scene, { cache: renderer.cache, shape: volume.shape, signal });
  return { plane, index, rect, canvas, depth: stored + stride(AXES[plane].normal, level) / 2 };
}
