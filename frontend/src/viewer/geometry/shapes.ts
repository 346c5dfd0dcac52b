/** Shapes as pixels. A pixel belongs to a shape when its centre does. */

import { clamp, type Rect, type Spot } from "./planes";
import { Spans } from "./spans";

function addChord(spans: Spans, row: number, from: number, to: number): void {
  spans.add(row, Math.ceil(from - 0.5), Math.floor(to - 0.5) + 1);
}

/** Where the edges of a closed path cross the line at height `v`, and which way each goes. */
function crossings(path: readonly Spot[], v: number): { u: number; turn: number }[] {
  const found = [];
  let a = path.at(-1);
  for (const b of path) {
    if (a && a.v <= v !== b.v <= v) {
      found.push({ u: a.u + ((v - a.v) / (b.v - a.v)) * (b.u - a.u), turn: b.v > a.v ? 1 : -1 });
    }
    a = b;
  }
  return found.sort((first, second) => first.u - second.u);
}

/** The inside of a closed path. A lasso that overshoots and laps itself stays filled (the non-zero rule). */
export function polygon(path: readonly Spot[], limits: Rect): Spans {
  const spans = new Spans(limits);
  const top = path.reduce((least, { v }) => Math.min(least, v), Infinity);
  const bottom = path.reduce((most, { v }) => Math.max(most, v), -Infinity);
  for (let row = Math.max(Math.floor(top), limits.top); row < Math.min(bottom, limits.bottom); row++) {
    let winding = 0;
    let previous = 0;
    for (const { u, turn } of crossings(path, row + 0.5)) {
      if (winding) addChord(spans, row, previous, u);
      winding += turn;
      previous = u;
    }
  }
  return spans;
}

/** Every pixel that the line passes through, so that even the thinnest brush leaves no gap. */
function addLine(spans: Spans, a: Spot, b: Spot): void {
  const [top, bottom] = [Math.min(a.v, b.v), Math.max(a.v, b.v)];
  const along = (v: number) => a.u + ((clamp(v, top, bottom) - a.v) / (b.v - a.v)) * (b.u - a.u);
  for (let row = Math.floor(top); row <= bottom; row++) {
    const ends = top === bottom ? [a.u, b.u] : [along(row), along(row + 1)];
    spans.add(row, Math.floor(Math.min(...ends)), Math.floor(Math.max(...ends)) + 1);
  }
}

/** What a brush covers on its way from `a` to `b`. It is an ellipse where the voxels are not square. */
export function sweep(a: Spot, b: Spot, radius: Spot, limits: Rect): Spans {
  const [du, dv] = [(b.u - a.u) / radius.u, (b.v - a.v) / radius.v];
  const length = Math.hypot(du, dv);
  const beside = (spot: Spot, side: number) => ({
    u: spot.u - (side * radius.u * dv) / length,
    v: spot.v + (side * radius.v * du) / length,
  });
  const spans = polygon(length ? [beside(a, 1), beside(b, 1), beside(b, -1), beside(a, -1)] : [], limits);
  for (const { u, v } of [a, b]) {
    for (let row = Math.floor(v - radius.v); row <= v + radius.v; row++) {
      const half = radius.u * Math.sqrt(1 - ((row + 0.5 - v) / radius.v) ** 2);
      if (half >= 0) addChord(spans, row, u - half, u + half);
    }
  }
  addLine(spans, a, b);
  return spans;
}

interface Gap {
  row: number;
  start: number;
  stop: number;
  neighbours: Gap[];
  outside: boolean;
}

/** The areas that a set encloses: those with no 4-connected way out. */
export function holes(spans: Spans): Spans[] {
  if (!spans.bounds) return [];
  const gaps: Gap[] = [];
  let above: Gap[] = [];
  for (let row = spans.bounds.top - 1; row <= spans.bounds.bottom; row++) {
    const here: Gap[] = [];
    let start = -Infinity;
    for (const [stop, next] of [...spans.row(row), [Infinity, Infinity] as const]) {
      const neighbours = above.filter((other) => other.start < stop && start < other.stop);
      const gap = { row, start, stop, neighbours, outside: start === -Infinity || stop === Infinity };
      for (const other of neighbours) other.neighbours.push(gap);
      here.push(gap);
      start = next;
    }
    gaps.push(...here);
    above = here;
  }
  const found: Spans[] = [];
  const unseen = new Set(gaps);
  for (const first of unseen) {
    const area = [first];
    unseen.delete(first);
    for (const gap of area) for (const other of gap.neighbours) if (unseen.delete(other)) area.push(other);
    if (area.some((gap) => gap.outside)) continue;
    const hole = new Spans();
    for (const gap of area) hole.add(gap.row, gap.start, gap.stop);
    found.push(hole);
  }
  return found;
}

/** What a stroke closes off, alone or with earlier paint. Holes that the earlier paint already had are left open. */
export function closedBy(stroke: Spans, earlier: Spans): Spans {
  const union = (sets: Spans[]) => sets.reduce((all, set) => all.addAll(set), new Spans());
  const together = union(holes(union([stroke, earlier]))).without(union(holes(earlier)));
  return union([together, ...holes(stroke)]);
}
