import { expect, test } from "vitest";

import { rowsInSight, scrollHeight, scrollToShow } from "../src/viewer/panels/scrolling";

const lists = [3, 100_000, 5_000_000].map((count) => ({ count, rowHeight: 28, viewport: 500 }));

test.each(lists)("any of $count rows can be brought wholly into sight, with few drawn", (size) => {
  const end = Math.max(0, scrollHeight(size) - size.viewport);
  for (const from of [0, end]) {
    for (const index of [0, 1, Math.floor(size.count / 3), size.count - 1]) {
      const scrollTop = Math.min(end, scrollToShow(size, from, index));
      const { first, stop, top } = rowsInSight(size, scrollTop);
      const onScreen = top - scrollTop + (index - first) * size.rowHeight;
      expect(onScreen).toBeGreaterThan(-0.01);
      expect(onScreen + size.rowHeight).toBeLessThan(size.viewport + 0.01);
      expect(stop).toBeGreaterThan(index);
      expect(stop - first).toBeLessThanOrEqual(19);
    }
  }
});

test("a list stays within the height that browsers can scroll", () => {
  expect(scrollHeight(lists[2])).toBeLessThan(2 ** 24);
});

test("a list that shrinks under the scroll position shows its last rows", () => {
  expect(rowsInSight({ count: 20, rowHeight: 10, viewport: 100 }, 9000)).toEqual({ first: 10, stop: 20, top: 100 });
});
