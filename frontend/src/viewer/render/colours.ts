export type Rgb = [number, number, number];

const LIGHTNESS = [0.5, 0.62, 0.74];

/**
 * An instance's colour, 0 to 255. Hues step by the golden ratio over all 32 bits of the id, and lightness has a cycle
 * of three, so ids that are neighbours, or a power of two apart, differ even to an eye that confuses hues.
 */
export function idRgb(id: number): Rgb {
  const hue = ((Math.imul(id, 0x9e3779b9) >>> 0) / 2 ** 32) * 12;
  const lightness = LIGHTNESS[id % 3];
  const reach = 0.95 * Math.min(lightness, 1 - lightness);
  const channel = (offset: number) => {
    const k = (offset + hue) % 12;
    return Math.round(255 * (lightness - reach * Math.max(-1, Math.min(k - 3, 9 - k, 1))));
  };
  return [channel(0), channel(8), channel(4)];
}

export function css(rgb: Rgb): string {
  return `rgb(${rgb.join(" ")})`;
}

export function idColour(id: number): string {
  return css(idRgb(id));
}
