/** Colours for the values of a measure. */

import { formatNumber } from "../../ui/format";
import type { Ramp } from "../figures/lettering";
import { clamp } from "../geometry/planes";
import type { Rgb } from "../render/colours";

/** Matplotlib's viridis at every tenth. It brightens all the way, so it reads without telling hues apart, and in grey. */
const VIRIDIS: readonly Rgb[] = [
  [68, 1, 84],
  [72, 35, 116],
  [64, 67, 135],
  [52, 94, 141],
  [41, 120, 142],
  [32, 144, 140],
  [34, 167, 132],
  [68, 190, 112],
  [121, 209, 81],
  [189, 222, 38],
  [253, 231, 36],
];
/** For an instance without a value. */
export const NO_VALUE: Rgb = [190, 190, 190];
/** Over a wider range than this, a linear scale would give most instances one colour. */
const LOGARITHMIC_FROM = 100;
/** By default a scale of sizes ends at this share of the greatest, so that specks do not take up most of it. */
const SPECK = 1 / 100;
const MOST_DIGITS = 6;

export interface ColourScale {
  low: number;
  high: number;
  ramp: Ramp;
  colourOf(value: number): Rgb;
}

/** The nearest number of two digits on one side, so that the ends of a scale are just what their labels say. */
function roundedOut(value: number, round: (value: number) => number): number {
  if (!value) return 0;
  const unit = 10 ** (Math.floor(Math.log10(Math.abs(value))) - 1);
  return Number((round(Number((value / unit).toPrecision(12))) * unit).toPrecision(2));
}

/** Round values between the ends, far enough from them and from each other for their labels. */
function innerTicks(low: number, high: number, logarithmic: boolean): number[] {
  const [from, to] = logarithmic ? [Math.log10(low), Math.log10(high)] : [low, high];
  const least = (to - from) / 4;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = logarithmic ? Math.ceil(least) : decade * [1, 2, 5, 10].find((factor) => factor * decade >= least)!;
  const ticks = [1, 2, 3, 4].map((count) => (Math.floor(from / step) + count) * step);
  return ticks.filter((at) => at - from >= least && to - at >= least).map((at) => (logarithmic ? 10 ** at : at));
}

/** From the least of the values (but for specks) to the greatest, or between the given ends. Null if those leave no range. */
export function colourScale(
  title: string,
  values: readonly number[],
  from: number | null = null,
  to: number | null = null,
): ColourScale | null {
  const least = values.reduce((a, b) => Math.min(a, b), Infinity);
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  // One giant, such as a network, must not make specks of all the rest.
  const median = values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
  const floor = least > 0 ? Math.min(SPECK * most, median / 10) : -Infinity;
  const low = from ?? roundedOut(Math.max(least, floor), Math.floor);
  let high = to ?? roundedOut(most, Math.ceil);
  if (high === low && to === null) high = low + (Math.abs(low) || 1);
  if (!(low < high)) return null;

  const logarithmic = low > 0 && high / low > LOGARITHMIC_FROM;
  const place = (value: number) =>
    logarithmic ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  const label = (value: number) => formatNumber(value, MOST_DIGITS);
  const ticks = [
    { at: 0, text: (least < low ? "≤ " : "") + label(low) },
    ...innerTicks(low, high, logarithmic).map((value) => ({ at: place(value), text: label(value) })),
    { at: 1, text: (most > high ? "≥ " : "") + label(high) },
  ];
  return {
    low,
    high,
    ramp: { title: logarithmic ? `${title}, log scale` : title, colours: VIRIDIS, ticks },
    colourOf(value) {
      const at = place(clamp(value, low, high)) * (VIRIDIS.length - 1);
      const below = Math.min(Math.floor(at), VIRIDIS.length - 2);
      const [first, second] = [VIRIDIS[below], VIRIDIS[below + 1]];
      return first.map((channel, i) => Math.round(channel + (second[i] - channel) * (at - below))) as Rgb;
    },
  };
}
