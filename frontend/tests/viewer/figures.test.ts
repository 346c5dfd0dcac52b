import { expect, test } from "vitest";

import { isBlocked } from "../../src/imports/neuroglancer";
import { layoutOf, type Subject } from "../../src/viewer/figures/figure";
import { barOf, scaleOf } from "../../src/viewer/figures/scale";
import { colourScale } from "../../src/viewer/meshes/colourScale";
import type { Volume } from "../../src/viewer/types";
import { seeded } from "./random";

const ticks = (...given: Parameters<typeof colourScale>) => colourScale(...given)?.ramp.ticks.map(({ text }) => text);

test("a bar claims only what the voxel size supports", () => {
  const label = (sizes: Volume["voxel_size_nm"], ...rest: [(0 | 1 | 2)[], boolean?]) =>
    barOf(scaleOf({ voxel_size_nm: sizes } as Volume, ...rest), 1, 120).text;
  expect(label([50, 4, 5], [2, 1, 0])).toBe("500 nm");
  expect(label([50, 2, 5], [1, 0])).toBe("200 nm");
  expect(label([null, 5, 5], [2, 1])).toBe("500 nm");
  expect(label([null, 5, 5], [2, 0])).toBe("500 nm in X only");
  expect(label([null, 5, 5], [2, 1, 0], true)).toBe("500 nm in X and Y only, at centre depth");
  expect(label([50_000, 5, 5], [2, 0])).toBe("500 nm in X only"); // No view is drawn so far out of square.
  expect(label([50, null, null], [2, 0])).toBe("100 voxels of unknown size");
});

test("a figure of any size holds all of its area", () => {
  const random = seeded(3);
  for (let round = 0; round < 300; round++) {
    const area = { left: 7.5, top: -3, right: 9 + random(900), bottom: random(900) };
    const subject = { area, fills: !!random(2), legend: { kinds: [] } } as unknown as Subject;
    const options = { width: 300 + random(7700), height: random(2) ? null : 300 + random(7700) };
    const { left, top, step, width, height } = layoutOf(subject, { ...options, clear: false, bar: true, legend: true });
    expect([width, height]).toEqual([options.width, options.height ?? Math.min(height, 8000)]);
    const slack = [
      area.left - left,
      area.top - top,
      left + width * step - area.right,
      top + height * step - area.bottom,
    ];
    expect(Math.min(...slack) / step).toBeGreaterThan(-1);
  }
});

test("a colour scale says where it ends, and when it is logarithmic", () => {
  expect(ticks("Length", [0.234, 1.87])).toEqual(["0.23", "1", "1.9"]);
  expect(ticks("Length", [0.2, 9], 1, 5)).toEqual(["≤ 1", "2", "3", "4", "≥ 5"]);
  expect(ticks("Branches", [1, 1])).toEqual(["1", "1.5", "2"]);
  expect([ticks("Length", []), ticks("Length", [1, 2], 3, 3)]).toEqual([undefined, undefined]);

  expect(ticks("Volume", [0.000015, 0.01, 0.02, 0.1])![0]).toBe("≤ 0.001");

  const wide = colourScale("Volume", [0.001, 10])!;
  expect(wide.ramp.title).toBe("Volume, log scale");
  for (const { at, text } of wide.ramp.ticks) expect(Math.log10(Number(text))).toBeCloseTo(4 * at - 3);
  const { colours } = wide.ramp;
  expect([0, 0.1, 99].map(wide.colourOf)).toEqual([colours[0], colours[5], colours[10]]);
});

test("Neuroglancer is offered only where a browser lets it read the site", () => {
  const sites = ["http://127.0.0.1:8000", "http://localhost", "https://mito.lab.example", "http://mito.lab.example"];
  expect(sites.map((site) => isBlocked("https://viewer.example/", new URL(site)))).toEqual([false, false, false, true]);
  expect(isBlocked("http://viewer.example/", new URL(sites[3]))).toBe(false);
});
