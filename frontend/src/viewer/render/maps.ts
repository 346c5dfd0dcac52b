/** How a prediction's maps, of 0 to 255, tint the picture. */

import type { Rgb } from "./colours";
import { mix, packed } from "./pixels";

export const PROBABILITY = "probability";
/** Not a stored map: it is worked out from the probabilities. */
export const UNCERTAINTY = "uncertainty";

export interface Tint {
  /** Three colours that brighten all the way, so that they read without telling hues apart. */
  ramp: [Rgb, Rgb, Rgb];
  /** What the ramp's ends mean. */
  ends: [string, string];
  /** For each stored value: its colour, and how much of it covers the picture, from 0 to 1. */
  colours: Int32Array;
  cover: number[];
}

/** In bits: 0 where the model is sure either way, and 1 at even odds. */
export function binaryEntropy(probability: number): number {
  const term = (chance: number) => (chance > 0 ? -chance * Math.log2(chance) : 0);
  return term(probability) + term(1 - probability);
}

function tint(ramp: Tint["ramp"], ends: Tint["ends"], level: (stored: number) => number, coverOf: typeof level): Tint {
  const [low, middle, high] = ramp.map(packed);
  const levels = Array.from({ length: 256 }, (_, value) => level(value / 255));
  const colour = (at: number) =>
    at < 0.5 ? mix(low, middle, Math.round(at * 512)) : mix(middle, high, Math.round(at * 512 - 256));
  return { ramp, ends, colours: Int32Array.from(levels, colour), cover: levels.map(coverOf) };
}

// The lowest values are clear, so that the background stays readable.
const AS_STORED = tint(
  [
    [30, 50, 200],
    [215, 60, 150],
    [255, 230, 60],
  ],
  ["0", "1"],
  (stored) => stored,
  (level) => Math.min((level * 255) / 96, 1),
);
const AS_ENTROPY = tint(
  [
    [40, 20, 130],
    [0, 150, 200],
    [255, 245, 110],
  ],
  ["Sure", "Unsure"],
  binaryEntropy,
  (level) => Math.min(2 * level ** 2, 1),
);

export function tintOf(map: string): Tint {
  return map === UNCERTAINTY ? AS_ENTROPY : AS_STORED;
}
