const SIDE_NM = 5120;
const NOMINAL_NM = 10;

/** A square of the slice that is furthest from the `used` ones. On a used slice, only a third of its width. */
export function testBox(shape: readonly number[], pixelNm: number | null, used: readonly number[]) {
  const edges = [...new Set(used)].sort((a, b) => a - b);
  const candidates = [0, shape[0] - 1, ...edges.slice(1).map((z, index) => (z + edges[index]) >> 1)];
  const gap = (z: number) => edges.reduce((least, other) => Math.min(least, Math.abs(z - other)), Infinity);
  const z = edges.length ? candidates.reduce((best, other) => (gap(other) > gap(best) ? other : best)) : shape[0] >> 1;
  const side = Math.max(1, Math.round(SIDE_NM / (pixelNm ?? NOMINAL_NM)));
  const crowded = gap(z) === 0;
  const [height, width] = [Math.min(side, shape[1]), Math.min(side, crowded ? Math.ceil(shape[2] / 3) : shape[2])];
  const [y, x] = [(shape[1] - height) >> 1, crowded ? shape[2] - width : (shape[2] - width) >> 1];
  return { start: [z, y, x], stop: [z + 1, y + height, x + width] };
}
