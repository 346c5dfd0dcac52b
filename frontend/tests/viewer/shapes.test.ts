import { expect, test } from "vitest";

import { PLANES, pointOn } from "../../src/viewer/geometry/planes";
import { closedBy, holes, polygon, sweep } from "../../src/viewer/geometry/shapes";
import { boxOfRuns, fromRuns, outside, Spans, toRuns } from "../../src/viewer/geometry/spans";
import { seeded } from "./random";

const LIMITS = { left: 0, top: 0, right: 40, bottom: 30 };

function pixels(spans: Spans): string[] {
  const found: string[] = [];
  spans.forEach((row, start, stop) => {
    for (let column = start; column < stop; column++) found.push(`${row},${column}`);
  });
  return found;
}

function where(holds: (row: number, column: number) => boolean): string[] {
  const found = [];
  for (let row = 0; row < LIMITS.bottom; row++) {
    for (let column = 0; column < LIMITS.right; column++) if (holds(row, column)) found.push(`${row},${column}`);
  }
  return found;
}

function drawn(...rows: string[]): Spans {
  const spans = new Spans();
  rows.forEach((text, row) => [...text].forEach((mark, column) => mark === "#" && spans.add(row, column, column + 1)));
  return spans;
}

test("spans add and subtract as sets of pixels do", () => {
  const random = seeded(1);
  const scatter = () => {
    const [spans, set] = [new Spans(LIMITS), new Set<string>()];
    for (let i = 0; i < 150; i++) {
      const [row, start, length] = [random(34) - 2, random(48) - 6, random(9)];
      spans.add(row, start, start + length);
      for (let column = start; column < start + length; column++) set.add(`${row},${column}`);
    }
    return { spans, has: (row: number, column: number) => set.has(`${row},${column}`) };
  };
  for (let round = 0; round < 10; round++) {
    const [a, b] = [scatter(), scatter()];
    expect(pixels(a.spans)).toEqual(where(a.has));
    expect(pixels(a.spans.without(b.spans))).toEqual(where((row, column) => a.has(row, column) && !b.has(row, column)));
  }
});

test("a sweep covers the pixels within the brush's radius of its path, on stretched voxels too", () => {
  const random = seeded(2);
  const spot = () => ({ u: random(5000) / 101 - 5, v: random(4000) / 101 - 5 });
  for (let round = 0; round < 60; round++) {
    const [a, b, radius] = [spot(), spot(), { u: 0.8 + random(60) / 7, v: 0.8 + random(60) / 7 }];
    const [du, dv] = [(b.u - a.u) / radius.u, (b.v - a.v) / radius.v];
    const near = (row: number, column: number) => {
      const [u, v] = [(column + 0.5 - a.u) / radius.u, (row + 0.5 - a.v) / radius.v];
      const t = Math.min(Math.max((u * du + v * dv) / (du * du + dv * dv), 0), 1);
      return Math.hypot(u - t * du, v - t * dv) <= 1;
    };
    expect(pixels(sweep(a, b, radius, LIMITS))).toEqual(where(near));
  }
});

test("the thinnest brush draws a watertight triangle from three samples", () => {
  const corners = [
    { u: 2.3, v: 1.9 },
    { u: 37.1, v: 6.2 },
    { u: 11.7, v: 28.4 },
  ];
  const outline = new Spans();
  corners.forEach((corner, i) => outline.addAll(sweep(corner, corners[(i + 1) % 3], { u: 0.5, v: 0.05 }, LIMITS)));
  expect(holes(outline).flatMap(pixels)).toContain("12,15");
  expect(pixels(sweep({ u: 4.9, v: 7.1 }, { u: 4.9, v: 7.1 }, { u: 0.5, v: 0.5 }, LIMITS))).toEqual(["7,4"]);
});

test("a lasso that laps itself stays filled, and is cut at the slice's edge", () => {
  const square = [
    { u: -3, v: 2 },
    { u: 6, v: 2 },
    { u: 6, v: 9 },
    { u: -3, v: 9 },
  ];
  const expected = where((row, column) => row >= 2 && row < 9 && column < 6);
  expect(pixels(polygon([...square, ...square], LIMITS))).toEqual(expected);
});

test("a stroke is cut at rectangles, and is untouched by one that only its bounds meet", () => {
  const stroke = drawn("#####", "#....");
  const rects = [
    { left: 2, top: 0, right: 4, bottom: 1 },
    { left: 1, top: 0, right: 3, bottom: 2 },
  ];
  expect(pixels(outside(stroke, rects))).toEqual(["0,0", "0,4", "1,0"]);
  expect(outside(stroke, [{ left: 1, top: 1, right: 9, bottom: 9 }])).toBe(stroke);
});

test("a hole is an area with no way out but a diagonal one", () => {
  expect(holes(drawn(".#..#.#", "#.#.#.#", ".#..###")).map(pixels)).toEqual([["1,1"]]);
});

test("a stroke fills what it closes with earlier paint, but not a hole that was there before", () => {
  const earlier = drawn("###.###", "#.#.#..", "###.###");
  expect(pixels(closedBy(drawn("", "......#"), earlier))).toEqual(["1,5"]);
});

test.each(PLANES)("runs drawn in %s are found again in every plane", (plane) => {
  const spans = drawn("", "..###", "...#");
  const runs = toRuns(spans, { plane, index: 7 });
  expect(pixels(fromRuns(runs, { plane, index: 7 }))).toEqual(pixels(spans));
  expect(boxOfRuns([runs])).toEqual({
    start: pointOn({ plane, index: 7 }, 1, 2),
    stop: pointOn({ plane, index: 8 }, 3, 5),
  });
  const [z, y, x] = pointOn({ plane, index: 7 }, 2, 3);
  expect(pixels(fromRuns(runs, { plane: "xy", index: z }))).toContain(`${y},${x}`);
  expect(pixels(fromRuns(runs, { plane: "xz", index: y }))).toContain(`${z},${x}`);
  expect(pixels(fromRuns(runs, { plane: "yz", index: x }))).toContain(`${z},${y}`);
});
