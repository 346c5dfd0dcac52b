/** A crop and a bin, as they are typed and as they are sent. Axes are Z, Y, X. */

export interface Cut {
  /** The first and the last voxel that are kept, or null for that end of the image. */
  first: (number | null)[];
  last: (number | null)[];
  bin: (number | null)[];
}

export const NO_CUT: Cut = { first: [null, null, null], last: [null, null, null], bin: [null, null, null] };

export function cutRequest({ first, last, bin }: Cut): { crop?: (number | null)[][]; bin?: number[] } {
  const crop = first.map((from, axis) => [from, last[axis] === null ? null : last[axis] + 1]);
  return {
    crop: crop.flat().some((end) => end !== null) ? crop : undefined,
    bin: bin.some((factor) => (factor ?? 1) !== 1) ? bin.map((factor) => factor ?? 1) : undefined,
  };
}

/** Below 1 along an axis of which nothing would be left. */
export function cutShape({ first, last, bin }: Cut, shape: readonly number[]): number[] {
  return shape.map((size, axis) => Math.floor(((last[axis] ?? size - 1) + 1 - (first[axis] ?? 0)) / (bin[axis] || 1)));
}
