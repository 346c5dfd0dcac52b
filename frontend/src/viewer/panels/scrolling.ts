/** Browsers cannot scroll an element much taller than this. A longer list moves faster than its scroll bar. */
const TALLEST = 8_000_000;

export interface ListSize {
  count: number;
  rowHeight: number;
  viewport: number;
}

export function scrollHeight({ count, rowHeight }: ListSize): number {
  return Math.min(count * rowHeight, TALLEST);
}

/** Pixels of the list for each pixel scrolled. */
function gearing(size: ListSize): number {
  const whole = size.count * size.rowHeight;
  return whole > TALLEST ? (whole - size.viewport) / (TALLEST - size.viewport) : 1;
}

/** The rows in sight, `stop` excluded, and where the first of them goes in the scrolled element. */
export function rowsInSight(size: ListSize, scrollTop: number): { first: number; stop: number; top: number } {
  const scrolled = Math.max(0, Math.min(scrollTop, scrollHeight(size) - size.viewport));
  const passed = scrolled * gearing(size);
  const first = Math.floor(passed / size.rowHeight);
  const stop = Math.min(size.count, Math.ceil((passed + size.viewport) / size.rowHeight));
  return { first, stop, top: scrolled - (passed - first * size.rowHeight) };
}

/** The nearest scroll position at which a row is wholly in sight. */
export function scrollToShow(size: ListSize, scrollTop: number, index: number): number {
  const highest = (index * size.rowHeight) / gearing(size);
  const lowest = ((index + 1) * size.rowHeight - size.viewport) / gearing(size);
  return Math.min(Math.floor(highest), Math.max(Math.ceil(lowest), scrollTop));
}
