/** Laying out and drawing a figure. What it shows is drawn afresh at the figure's size, and never scaled up. */

import type { Rect } from "../geometry/planes";
import { type Legend, Lettering, letteringHeight } from "./lettering";
import { barOf, type Scale } from "./scale";

/** How a figure's pixels lie on those of a view on screen: its top left corner, and the side of one pixel. */
export interface Placing {
  left: number;
  top: number;
  step: number;
}

/** A view, as it was when a figure of it was asked for. */
export interface Subject {
  /** For the file. */
  name: string;
  /** What is to be seen, in the view's pixels. */
  area: Rect;
  /** A slice fills the figure to its edges. Surfaces get a margin, and stay clear of the lettering. */
  fills: boolean;
  /** Across one of the view's pixels. */
  voxelsPerPixel: number;
  scale: Scale;
  legend: Legend;
  /** What else its maker should know. */
  notes: string[];
  /** Draw the whole of a clear canvas, and leave clear what is background. */
  draw(context: CanvasRenderingContext2D, placing: Placing, signal: AbortSignal): Promise<void>;
}

export interface FigureOptions {
  width: number;
  /** Null for as much as the subject needs. */
  height: number | null;
  clear: boolean;
  bar: boolean;
  legend: boolean;
}

export interface Layout extends Placing {
  width: number;
  height: number;
  em: number;
}

export const SMALLEST_SIDE = 300;
/** The largest canvas that all desktop browsers can save. */
export const LARGEST_SIDE = 8000;
/** Letters of 10 points, in a figure that is printed across a page. */
const EMS_ACROSS = 45;
const FEWEST_EMS_DOWN = 7;
/** A figure of upright surfaces is no taller than a page, for its width. */
const TALLEST = 1.3;
/** The scale bar takes up to this share of the width. */
const BAR_SHARE = 0.25;
const PNG_HEADER_BYTES = 33;
/** A whole pHYs chunk, with its checksum: 11,811 pixels to the metre both ways. */
const PNG_300_DPI = Uint8Array.of(0, 0, 0, 9, 112, 72, 89, 115, 0, 0, 46, 35, 0, 0, 46, 35, 1, 120, 165, 63, 118);
const NO_LEGEND: Legend = { kinds: [] };

export function layoutOf({ area, fills, legend }: Subject, options: FigureOptions): Layout {
  const { width } = options;
  const [across, down] = [area.right - area.left, area.bottom - area.top];
  const em = Math.min(width / EMS_ACROSS, (options.height ?? Infinity) / FEWEST_EMS_DOWN);
  const lettering = letteringHeight(options.bar, options.legend ? legend : NO_LEGEND) * em;
  const margin = fills ? 0 : em;
  const natural = ((width - 2 * margin) * down) / across;
  // The lettering would hide too much of a thin side view, and goes under it.
  const foot = margin + (fills && natural > 4 * lettering ? 0 : lettering);
  const needed = Math.max(Math.floor(natural + margin + foot + 1e-6), 1);
  const height = options.height ?? Math.min(needed, LARGEST_SIDE, fills ? Infinity : Math.round(TALLEST * width));
  const room = Math.max(height - margin - foot, 1);
  const step = Math.max(across / (width - 2 * margin), height === needed ? 0 : down / room);
  const left = area.left - (width * step - across) / 2;
  const top = area.top - margin * step - (height === needed ? 0 : (room * step - down) / 2);
  return { width, height, em, left, top, step };
}

/** The same figure with fewer pixels, to fit a box. */
export function shrunk(layout: Layout, width: number, height: number): Layout {
  const factor = Math.min(width / layout.width, height / layout.height, 1);
  const side = (pixels: number) => Math.max(Math.floor(pixels * factor), 1);
  const { em, step } = layout;
  return { ...layout, width: side(layout.width), height: side(layout.height), em: em * factor, step: step / factor };
}

export async function drawFigure(
  subject: Subject,
  options: FigureOptions,
  layout: Layout,
  signal: AbortSignal,
): Promise<Blob> {
  const { width, height, em, step } = layout;
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const tooLarge = new Error("This browser cannot make so large a picture. Choose a smaller size.");
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw tooLarge;
  await subject.draw(context, layout, signal);
  const lettering = new Lettering(context, em);
  if (options.bar) lettering.bar(barOf(subject.scale, subject.voxelsPerPixel * step, BAR_SHARE * width));
  if (options.legend) lettering.legend(subject.legend);
  if (!options.clear) {
    Object.assign(context, { globalCompositeOperation: "destination-over", fillStyle: "#fff" });
    context.fillRect(0, 0, width, height);
  }
  const file = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  canvas.width = 0; // Frees its memory at once.
  signal.throwIfAborted();
  if (!file) throw tooLarge;
  return at300Dpi(file);
}

/** Browsers state no resolution, for which programs then take a screen's, and journals refuse that. */
async function at300Dpi(png: Blob): Promise<Blob> {
  if ((await png.slice(0, 256).text()).includes("pHYs")) return png;
  return new Blob([png.slice(0, PNG_HEADER_BYTES), PNG_300_DPI, png.slice(PNG_HEADER_BYTES)], { type: png.type });
}

/** A canvas in square parts, so that no part needs much memory. */
export function* blocksOf({ width, height }: { width: number; height: number }, side: number) {
  for (let y = 0; y < height; y += side) {
    for (let x = 0; x < width; x += side) {
      yield { x, y, width: Math.min(side, width - x), height: Math.min(side, height - y) };
    }
  }
}
