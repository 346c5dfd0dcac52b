import { padded, type Rect } from "../geometry/planes";
import type { View } from "../geometry/view";
import type { Sampler } from "../tiles/labels";
import { NOT_MITOCHONDRION } from "../types";
import { idRgb, type Rgb } from "./colours";
import { mix, packed } from "./pixels";

export interface LabelStyle {
  /** 0 to 1: of the fill, or of the outline when there is no fill. */
  opacity: number;
  filled: boolean;
  /** Sets apart what is not on this slice of the layer. "Not mitochondrion" is then left out. */
  dashed: boolean;
  selection: readonly number[];
  /** Ids that are dashed in any case. */
  guesses?: readonly number[];
  /** The only ids that are drawn. */
  only?: ReadonlySet<number>;
  /** Colours for the values 1, 2, ..., where they are not ids. */
  palette?: readonly Rgb[];
  /** One colour for every value. */
  colour?: Rgb;
  /** 0 to 1: of the outline, where that is not to follow the fill. */
  rim?: number;
  /** 0 to 1: of the fill of what is selected, where that is to stand out. */
  lit?: number;
  /** A whole number: how many times as wide as on a screen the outlines, dashes and hatching are. */
  boldness?: number;
}

const WHITE = packed([255, 255, 255]);
/** "Not mitochondrion" is hatched in these two, like no instance and no membrane. */
const AMBER = packed([255, 205, 70]);
const SLATE = packed([16, 20, 34]);
/** Outlines are two pixels wide, whatever the zoom. */
const LINE = 2;

let scratch = new Float64Array(0);

/** How many pixels around a part of the picture are read to draw its outlines. */
export function outlineWidth(boldness = 1): number {
  return LINE * boldness;
}

/** The steps to those pixels within a bold outline's width, in eight directions, that a thin one does not look at. */
function fartherSteps(line: number, width: number): number[] {
  const steps: number[] = [];
  for (let reach = line; reach > LINE; reach -= LINE) {
    const slant = Math.round(reach * Math.SQRT1_2);
    for (const step of [reach, reach * width, slant * (width + 1), slant * (width - 1)]) steps.push(step, -step);
  }
  return steps;
}

function differs(data: Float64Array, at: number, steps: readonly number[]): boolean {
  for (const step of steps) if (data[at + step] !== data[at]) return true;
  return false;
}

/** Draw a layer over the picture. "Not mitochondrion" is hatched, and selected instances get a white rim. */
export function drawLabels(pixels: Int32Array, view: View, rect: Rect, source: Sampler, style: LabelStyle): void {
  const { boldness = 1 } = style;
  const line = outlineWidth(boldness);
  const area = padded(rect, line);
  const width = area.right - area.left;
  const size = width * (area.bottom - area.top);
  if (scratch.length < size) scratch = new Float64Array(size);
  const data = scratch;
  if (!source.sample(view, { rect: area, data })) return;

  const { filled, dashed } = style;
  const farther = fartherSteps(line, width);
  const [selection, guesses] = [new Set(style.selection), new Set(style.guesses)];
  const inside = filled ? Math.round(256 * style.opacity) : 0;
  const lit = style.lit === undefined ? inside : Math.round(256 * style.lit);
  const rim = Math.round(256 * (style.rim ?? Math.min(style.opacity * 3, 1)));
  const colours = new Map<number, number>([[NOT_MITOCHONDRION, SLATE]]);
  let [current, colour, selected, broken, hidden] = [0, 0, false, false, false];
  for (let y = rect.top; y < rect.bottom; y++) {
    let at = (y - area.top) * width + line;
    for (let x = rect.left; x < rect.right; x++, at++) {
      const value = data[at];
      if (value === 0 || (dashed && value === NOT_MITOCHONDRION)) continue;
      if (value !== current) {
        current = value;
        colour = colours.get(value) ?? packed(style.colour ?? style.palette?.[value - 1] ?? idRgb(value));
        colours.set(value, colour);
        selected = selection.has(value);
        broken = dashed || guesses.has(value);
        hidden = style.only?.has(value) === false;
      }
      if (hidden) continue;
      const stripe = value === NOT_MITOCHONDRION && filled && (((x + y) / boldness) & 7) < 2;
      let weight = stripe ? rim : selected ? lit : inside;
      let over = stripe && ((x + y) / boldness) & 1 ? AMBER : colour;
      const edge =
        data[at - 1] !== value || data[at + 1] !== value || data[at - width] !== value || data[at + width] !== value;
      if (
        edge ||
        data[at - LINE] !== value ||
        data[at + LINE] !== value ||
        data[at - LINE * width] !== value ||
        data[at + LINE * width] !== value ||
        (boldness > 1 && differs(data, at, farther))
      ) {
        weight = rim;
        if (value === NOT_MITOCHONDRION) over = edge ? SLATE : AMBER;
        else if (edge && selected) over = WHITE;
        else if (broken && (((x / boldness) >> 2) + ((y / boldness) >> 2)) & 1) over = SLATE;
      }
      const pixel = y * view.width + x;
      if (weight) pixels[pixel] = mix(pixels[pixel], over, weight);
    }
  }
}

/** How far from a changed voxel its outline can change. */
export const OUTLINE_REACH = LINE + 1;
