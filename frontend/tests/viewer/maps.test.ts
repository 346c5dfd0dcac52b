import { expect, test } from "vitest";

import { binaryEntropy, PROBABILITY, tintOf, UNCERTAINTY } from "../../src/viewer/render/maps";

function brightness(pixel: number): number {
  return 0.2126 * (pixel & 255) + 0.7152 * ((pixel >> 8) & 255) + 0.0722 * ((pixel >> 16) & 255);
}

test("entropy is in bits", () => {
  expect([0, 0.5, 1].map(binaryEntropy)).toEqual([0, 1, 0]);
  expect(binaryEntropy(0.11)).toBeCloseTo(0.5, 3);
});

test("uncertainty is clear where the model is sure, and the same on either side of even odds", () => {
  const { colours, cover } = tintOf(UNCERTAINTY);
  expect([cover[0], cover[128], cover[255]]).toEqual([0, 1, 0]);
  expect([...colours]).toEqual([...colours].reverse());
});

test.each([
  [PROBABILITY, 255],
  [UNCERTAINTY, 127],
])("the colours of %s brighten all the way", (map, top) => {
  const { colours } = tintOf(map);
  for (let value = 32; value <= top; value++) {
    expect(brightness(colours[value])).toBeGreaterThan(brightness(colours[value - 32]));
  }
});
