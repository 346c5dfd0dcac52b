import type { Rect } from "../geometry/planes";
import { AXES } from "../geometry/planes";
import { stride, type View } from "../geometry/view";
import type { LabelSource, Sampler } from "../tiles/labels";
import type { ImageSource } from "../tiles/source";
import { drawImage, drawMap, type ShownMap } from "./image";
import { drawLabels, type LabelStyle } from "./labels";

/** Everything that goes into the picture, from the bottom up. */
export interface Scene {
  image: ImageSource;
  /** The values shown as black and as white. */
  contrast: readonly [number, number];
  /** The pixel for what lies beyond the image, if not the viewer's own dark. */
  outside?: number;
  map: ShownMap | null;
  /** `shift` takes the labels from a neighbouring slice. */
  layers: readonly { source: Sampler; style: LabelStyle; shift: number }[];
}

/** The view some slices further on. */
export function shifted(view: View, slices: number): View {
  return slices ? { ...view, index: view.index + slices * stride(AXES[view.plane].normal, view.level) } : view;
}

/** A shift counts slices along Z. A side view takes the neighbouring plane in that direction. */
export function ghosted(view: View, shift: number): View {
  return shifted(view, view.plane === "xy" ? shift : Math.sign(shift));
}

/** What a view of the scene reads: each source, and the view of it. */
export function needs(scene: Scene, view: View): { source: ImageSource | LabelSource; view: View }[] {
  return [
    { source: scene.image, view },
    ...scene.layers
      .flatMap((layer) => layer.source.sources.map((source) => ({ source, view: ghosted(view, layer.shift) })))
      .reverse(),
    ...(scene.map ? [{ source: scene.map.source, view }] : []),
  ];
}

/**
 * Compose part of a view. Every pixel on screen is worked out from the tiles' own values, so the cost follows the size
 * of the window and not of the volume, no graphics card is needed, and no coloured copies of tiles take up memory.
 */
export function drawScene(pixels: Int32Array, view: View, rect: Rect, scene: Scene): void {
  drawImage(pixels, view, rect, scene.image, scene.contrast, scene.outside);
  if (scene.map) drawMap(pixels, view, rect, scene.map);
  for (const { source, style, shift } of scene.layers) drawLabels(pixels, ghosted(view, shift), rect, source, style);
}
