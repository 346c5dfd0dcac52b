import { expect, test } from "vitest";

import { testBox } from "../src/rounds/testBox";

test("a test region goes on the slice furthest from the labels", () => {
  expect(testBox([100, 384, 1024], 10, [2, 10, 90, 97])).toEqual({ start: [50, 0, 256], stop: [51, 384, 768] });
  expect(testBox([100, 384, 1024], 10, [2, 10]).start[0]).toBe(99);
  expect(testBox([100, 384, 1024], null, []).start[0]).toBe(50);
});

test("on a lone labelled slice it leaves most of the image for training", () => {
  expect(testBox([1, 300, 900], 10, [0])).toEqual({ start: [0, 0, 600], stop: [1, 300, 900] });
});
