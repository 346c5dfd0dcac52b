/** Voxel sizes as people type them. */

export type Size = number | null;

const NANOMETRES: Record<string, number> = {
  "": 1,
  nm: 1,
  μm: 1000,
  um: 1000,
  micron: 1000,
  microns: 1000,
  å: 0.1,
  a: 0.1,
};

/** Nanometres, from such as "4.6", "4,6" or "0.05 µm". Null for an empty field, and NaN for anything else. */
export function parseSize(text: string): Size {
  const typed = text.normalize("NFKC").trim().toLowerCase();
  if (typed === "" || typed === "?") return null;
  const [, number, unit] = /^((?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(\S*)$/.exec(typed) ?? [];
  const size = Number(number?.replace(",", ".")) * NANOMETRES[unit];
  return size > 0 && size < Infinity ? Number(size.toPrecision(7)) : NaN;
}

export function sizeTexts(sizes: readonly Size[]): string[] {
  return sizes.map((size) => (size === null ? "" : String(size)));
}

/** Throws what to correct, if a text is not a size. */
export function parseSizes(texts: readonly string[]): Size[] {
  const wrong = texts.find((text) => Number.isNaN(parseSize(text)));
  if (wrong !== undefined)
    throw new Error(`“${wrong}” is not a size. Type nanometres, such as 4.6, or leave it empty.`);
  return texts.map(parseSize);
}

/** Z, Y, X with one changed. Y follows X for as long as they are the same, since pixels are nearly always square. */
export function withSize(texts: readonly string[], axis: number, text: string): string[] {
  const changed = texts.with(axis, text);
  return axis === 2 && texts[1] === texts[2] ? changed.with(1, text) : changed;
}
