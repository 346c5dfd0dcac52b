import { expect, test } from "vitest";

import { formatAgo, formatBytes, formatCount, formatDuration } from "../src/ui/format";

test("a figure that rounds up takes the next unit", () => {
  expect([0, 999, 999_700, 1_234_567].map(formatBytes)).toEqual(["0 B", "999 B", "1 MB", "1.23 MB"]);
  expect([0.2, 4.4, 59.7, 3590, 7500].map(formatDuration)).toEqual(["under 1 s", "4 s", "1 min", "1 h", "2 h 5 min"]);
});

test("counts agree with their noun", () => {
  expect([0, 1, 2048].map((count) => formatCount(count, "slice"))).toEqual(["0 slices", "1 slice", "2,048 slices"]);
});

test("a server clock that runs ahead gives no time in the future", () => {
  const now = Date.parse("2026-01-01T12:00:00Z");
  expect(formatAgo("2026-01-01T12:03:00Z", now)).toBe("just now");
  expect(formatAgo("2026-01-01T11:55:00Z", now)).toBe("5 min ago");
});
