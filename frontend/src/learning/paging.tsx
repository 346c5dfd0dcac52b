import { ChevronLeft, ChevronRight } from "lucide-preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { type Loaded, useLoad } from "../api";
import { formatNumber, IconButton } from "../ui";

const PAGE = 50;

interface Page<Row> {
  count: number;
  results: Row[];
}

export interface Paged<Row> extends Loaded<Page<Row>> {
  offset: number;
  setOffset: (offset: number) => void;
}

/**
 * A list that the server pages. It goes back to its first page when `query` changes, and is loaded again when `version`
 * does. The rows on show stay until the next have come, so that the page does not jump.
 */
export function usePaged<Row>(
  load: (range: { limit: number; offset: number }) => Promise<Page<Row>>,
  query = "",
  version = "",
): Paged<Row> {
  const [place, setPlace] = useState({ query, offset: 0 });
  const offset = place.query === query ? place.offset : 0;
  useEffect(() => setPlace({ query, offset }), [query]);
  const loaded = useLoad(() => load({ limit: PAGE, offset }), [query, version, offset]);
  const shown = useRef(loaded.data);
  shown.current = loaded.data ?? shown.current;
  return { ...loaded, data: shown.current, offset, setOffset: (next) => setPlace({ query, offset: next }) };
}

export function Pager<Row>({ paged: { data, offset, setOffset } }: { paged: Paged<Row> }) {
  if (!data || data.count <= PAGE) return null;
  const last = Math.min(offset + PAGE, data.count);
  return (
    <div class="row">
      <small class="grow">
        {formatNumber(offset + 1)} to {formatNumber(last)} of {formatNumber(data.count)}
      </small>
      <IconButton
        icon={ChevronLeft}
        label="Previous page"
        disabled={!offset}
        onClick={() => setOffset(offset - PAGE)}
      />
      <IconButton
        icon={ChevronRight}
        label="Next page"
        disabled={last === data.count}
        onClick={() => setOffset(last)}
      />
    </div>
  );
}
