/** Drawing a slice at any size, from the tiles that this size calls for. */

import { AXES, clamp, overlap, type Rect } from "../geometry/planes";
import { frameOf, type View } from "../geometry/view";
import { wishesFor } from "../prefetch";
import { outlineWidth } from "../render/labels";
import { tintOf } from "../render/maps";
import { drawScene, type Scene } from "../render/scene";
import type { Renderer } from "../renderer";
import type { TileCache } from "../tiles/cache";
import type { Point, Volume } from "../types";
import { sentenceCase } from "../words";
import { blocksOf, type Subject } from "./figure";
import type { Legend } from "./lettering";
import { scaleOf } from "./scale";

/** Outlines are as wide as on a screen in a figure of this many pixels, and grow with it. */
const SCREEN_WIDTH = 1000;
/** Dashes and hatching repeat every 8 pixels at a boldness of 1, and must go on across blocks. */
const BLOCK = 840;
const CLEAR = 0;

export type Pictures = Pick<Renderer, "cache" | "scene" | "comparison" | "shownMap">;

/** The coarsest level that still has a pixel for each of the picture's. */
export function levelFor(voxelsPerPixel: number, levels: number): number {
  return clamp(Math.floor(Math.log2(voxelsPerPixel) + 1e-9), 0, levels - 1);
}

export async function drawSlice(
  context: CanvasRenderingContext2D,
  view: View,
  scene: Scene,
  { cache, shape, signal }: { cache: TileCache; shape: Point; signal: AbortSignal },
): Promise<void> {
  const boldness = Math.max(1, ...scene.layers.map(({ style }) => style.boldness ?? 1));
  for (const { x, y, width, height } of blocksOf(view, BLOCK - (BLOCK % (8 * boldness)))) {
    const part = { ...view, width, height, left: view.left + x * view.perX, top: view.top + y * view.perY };
    await cache.using(wishesFor(scene, part, shape, outlineWidth(boldness)), signal, () => {
      const image = new ImageData(width, height);
      drawScene(new Int32Array(image.data.buffer), part, frameOf(part), { ...scene, outside: CLEAR });
      context.putImageData(image, x, y);
    });
    await new Promise((resolve) => setTimeout(resolve)); // Lets the page answer.
  }
}

function legendOf({ comparison, shownMap }: Pictures): Legend {
  const [map, kinds] = [shownMap.value, comparison.value?.kinds ?? []];
  if (!map) return { kinds };
  const { ramp, ends } = tintOf(map);
  return { kinds, ramp: { title: sentenceCase(map), colours: ramp, ticks: ends.map((text, at) => ({ at, text })) } };
}

/** The part of a slice that is in sight, or the whole of it, with its layers as they are shown, and without padding. */
export function sliceSubject(
  name: string,
  volume: Volume,
  pictures: Pictures,
  view: View,
  whole: boolean,
  unpadded?: { start: number[]; stop: number[] } | null,
): Subject {
  const { normal, down, across } = AXES[view.plane];
  const { start, stop } = unpadded ?? { start: [0, 0, 0], stop: volume.shape };
  const [left, right] = [start, stop].map((corner) => (corner[across] - view.left) / view.perX);
  const [top, bottom] = [start, stop].map((corner) => (corner[down] - view.top) / view.perY);
  const slice: Rect = { left, top, right, bottom };
  const shown = pictures.scene();
  return {
    name: volume.shape[0] > 1 ? `${name} ${view.plane.toUpperCase()} ${"zyx"[normal]}${view.index}` : name,
    area: (!whole && overlap(slice, frameOf(view))) || slice,
    fills: true,
    voxelsPerPixel: view.perX,
    scale: scaleOf(volume, [across, down]),
    legend: legendOf(pictures),
    notes: shown.layers.some(({ style }) => style.guesses?.length) ? ["Dashed outlines are unchecked guesses."] : [],
    draw(context, { left, top, step }, signal) {
      const { width, height } = context.canvas;
      const [perX, perY] = [view.perX * step, view.perY * step];
      const finest = levelFor(perX, volume.levels);
      const grid: View = {
        ...{ plane: view.plane, index: view.index, width, height, perX, perY },
        left: view.left + left * view.perX,
        top: view.top + top * view.perY,
        // A coarser level than the view's may not hold this plane of a side view.
        level: view.plane === "xy" ? finest : Math.min(finest, view.level),
      };
      const boldness = Math.max(Math.round(width / SCREEN_WIDTH), 1);
      const layers = shown.layers.map((layer) => ({ ...layer, style: { ...layer.style, selection: [], boldness } }));
      return drawSlice(context, grid, { ...shown, layers }, { cache: pictures.cache, shape: volume.shape, signal });
    },
  };
}
