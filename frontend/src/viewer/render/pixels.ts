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
