import { clamp, type Rect } from "../geometry/planes";
import { columnAt, rowAt, type View } from "../geometry/view";
import type { ImageSource, ImageTile } from "../tiles/source";
import type { Tint } from "./maps";
import { mix, packed } from "./pixels";

const OUTSIDE = packed([12, 14, 18]);
const LOADING = packed([34, 38, 46]);
const OPAQUE = 0xff000000 | 0;

/** For each pixel column of `part`, the tile's column under it. */
function columnsOf(view: View, part: Rect, { address }: ImageTile): Int32Array {
  const columns = new Int32Array(part.right - part.left);
  for (let i = 0; i < columns.length; i++) {
    const column = Math.floor((columnAt(view, part.left + i) - address.voxels.left) / address.strideX);
    columns[i] = clamp(column, 0, address.width - 1);
  }
  return columns;
}

function rowStart(view: View, y: number, { address }: ImageTile): number {
  const row = Math.floor((rowAt(view, y) - address.voxels.top) / address.strideY);
  return clamp(row, 0, address.height - 1) * address.width;
}

function fill(pixels: Int32Array, view: View, rect: Rect, colour: number): void {
  for (let y = rect.top; y < rect.bottom; y++) {
    pixels.fill(colour, y * view.width + rect.left, y * view.width + rect.right);
  }
}

function drawTile(pixels: Int32Array, view: View, part: Rect, tile: ImageTile, black: number, white: number): void {
  const { values } = tile;
  const columns = columnsOf(view, part, tile);
  const gain = 255 / (white - black || Number.EPSILON);
  const offset = 0.5 - black * gain;
  let previous = -1;
  for (let y = part.top; y < part.bottom; y++) {
    const from = rowStart(view, y, tile);
    const to = y * view.width + part.left;
    if (from === previous) {
      pixels.copyWithin(to, to - view.width, to - view.width + columns.length);
      continue;
    }
    previous = from;
    for (let i = 0; i < columns.length; i++) {
      const shade = values[from + columns[i]] * gain + offset;
      const grey = shade < 0 ? 0 : shade > 255 ? 255 : shade | 0;
      pixels[to + i] = OPAQUE | (grey << 16) | (grey << 8) | grey;
    }
  }
}

/** Draw the image in grey, from its own values: `black` may be above `white`. */
export function drawImage(
  pixels: Int32Array,
  view: View,
  rect: Rect,
  source: ImageSource,
  [black, white]: readonly [number, number],
  outside = OUTSIDE,
): void {
  fill(pixels, view, rect, outside);
  source.cover(view, rect, (part, tile) => {
    if (tile) drawTile(pixels, view, part, tile, black, white);
    else fill(pixels, view, part, LOADING);
  });
}

export interface ShownMap {
  source: ImageSource;
  tint: Tint;
  opacity: number;
}

/** Tint the picture by a map of 0 to 255. */
export function drawMap(pixels: Int32Array, view: View, rect: Rect, { source, tint, opacity }: ShownMap): void {
  const { colours } = tint;
  const weights = Int32Array.from(tint.cover, (cover) => 256 * opacity * cover);
  source.cover(view, rect, (part, tile) => {
    if (!tile) return;
    const columns = columnsOf(view, part, tile);
    for (let y = part.top; y < part.bottom; y++) {
      const from = rowStart(view, y, tile);
      const to = y * view.width + part.left;
      for (let i = 0; i < columns.length; i++) {
        const value = tile.values[from + columns[i]];
        if (value) pixels[to + i] = mix(pixels[to + i], colours[value], weights[value]);
      }
    }
  });
}
