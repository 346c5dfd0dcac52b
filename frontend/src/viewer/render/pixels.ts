import type { Rgb } from "./colours";

/** A colour as one opaque pixel of a canvas, on a little-endian machine. */
export function packed([red, green, blue]: Rgb): number {
  return (255 << 24) | (blue << 16) | (green << 8) | red;
}

/** `weight` 256ths of `over` on `under`. Red and blue share one multiplication. */
export function mix(under: number, over: number, weight: number): number {
  const redBlue = Math.imul(under & 0xff00ff, 256 - weight) + Math.imul(over & 0xff00ff, weight);
  const green = (under & 0xff00) * (256 - weight) + (over & 0xff00) * weight;
  return (255 << 24) | ((redBlue >>> 8) & 0xff00ff) | ((green >>> 8) & 0xff00);
}

/** Blue through magenta to yellow: it brightens all the way, so it reads without telling hues apart. */
export const PROBABILITY_RAMP: [Rgb, Rgb, Rgb] = [
  [30, 50, 200],
  [215, 60, 150],
  [255, 230, 60],
];

export const PROBABILITY_COLOURS = Int32Array.from({ length: 256 }, (_, value) => {
  const [low, middle, high] = PROBABILITY_RAMP;
  return value < 128
    ? mix(packed(low), packed(middle), value * 2)
    : mix(packed(middle), packed(high), (value - 127) * 2);
});
