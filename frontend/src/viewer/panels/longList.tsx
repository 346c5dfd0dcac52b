import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { useLoad } from "../../api";
import { rowsInSight, scrollHeight, scrollToShow } from "./scrolling";

const BLOCK = 100;
const SETTLE_MS = 60;

export type FetchRows<Row> = (
  range: { offset: number; limit: number },
  signal?: AbortSignal,
) => Promise<{ count: number; results: Row[] }>;

/** Wait a moment before a request, so that a burst of changes makes only one. */
export async function settle(signal: AbortSignal, milliseconds: number): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/**
 * A list of any length, of which only the rows near those in sight are fetched and drawn. When `version` changes they
 * are fetched again, and the old ones stay meanwhile. Give `scroller` to the scrolling element, and fill it by `draw`.
 */
export function useLongList<Row>(fetchRows: FetchRows<Row>, rowHeight: number, version: unknown) {
  const element = useRef<HTMLDivElement>(null);
  const [scrollTop, setScrollTop] = useState(0);
  const [viewport, setViewport] = useState(0);
  const [held, setHeld] = useState<{ offset: number; count: number; results: Row[] }>();
  const size = { count: held?.count ?? 0, rowHeight, viewport };
  const { first, stop, top } = rowsInSight(size, scrollTop);

  const offset = Math.max(0, Math.floor(first / BLOCK) - 1) * BLOCK;
  const { error, reload } = useLoad(
    async (signal) => {
      if (held) await settle(signal, SETTLE_MS);
      const page = await fetchRows({ offset, limit: 3 * BLOCK }, signal);
      if (!signal.aborted) setHeld({ offset, ...page });
    },
    [offset, version],
    // Polling that never waits for a next round still tries again after a lost connection.
    () => false,
  );

  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setViewport(entry.contentRect.height));
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, []);

  const rowAt = (index: number): Row | undefined => held?.results[index - held.offset];
  return {
    count: held?.count,
    error,
    reload,
    rowAt,
    scroller: { ref: element, onScroll: () => setScrollTop(element.current!.scrollTop) },
    /** Where the first row that passes the test is, if it is among those fetched. */
    find(test: (row: Row) => boolean): number | undefined {
      const found = held?.results.findIndex(test) ?? -1;
      return found < 0 ? undefined : held!.offset + found;
    },
    show(index: number): void {
      element.current!.scrollTop = scrollToShow(size, element.current!.scrollTop, index);
    },
    draw(drawRow: (row: Row, index: number) => ComponentChildren) {
      const indices = Array.from({ length: stop - first }, (_, step) => first + step);
      return (
        <div class="long-rows" style={{ height: `${scrollHeight(size)}px`, "--row": `${rowHeight}px` }}>
          <div style={{ translate: `0 ${top}px` }}>
            {indices.map((index) => {
              const row = rowAt(index);
              return row ? drawRow(row, index) : <div key={`awaited ${index}`} class="awaited" />;
            })}
          </div>
        </div>
      );
    },
  };
}
