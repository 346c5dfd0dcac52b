import { ArrowDown, ArrowUp } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** Makes the column sortable. */
  sortBy?: (row: Row) => number | string;
  /** Numbers and buttons go to the right. */
  align?: "right";
  tip?: string;
  /** Keep the title for screen readers only. */
  untitled?: boolean;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  rowKey: (row: Row) => string | number;
}

export function Table<Row>({ label, columns, rows, rowKey }: TableProps<Row>) {
  const [order, setOrder] = useState({ title: "", sign: 1 });
  const sortBy = columns.find(({ title }) => title === order.title)?.sortBy;
  const sorted = sortBy ? rows.toSorted((a, b) => order.sign * compare(sortBy(a), sortBy(b))) : rows;
  const heading = ({ title, sortBy, align, tip, untitled }: Column<Row>) => {
    const sign = title === order.title ? order.sign : 0;
    return (
      <th key={title} scope="col" class={align} aria-sort={sign ? (sign > 0 ? "ascending" : "descending") : undefined}>
        {sortBy ? (
          <button type="button" class="sort" data-tip={tip} onClick={() => setOrder({ title, sign: -sign || 1 })}>
            {title}
            {sign !== 0 && (sign > 0 ? <ArrowUp size={12} /> : <ArrowDown size={12} />)}
          </button>
        ) : (
          <span class={untitled ? "unseen" : undefined} data-tip={tip}>
            {title}
          </span>
        )}
      </th>
    );
  };
  return (
    <div class="table">
      <table aria-label={label}>
        <thead>
          <tr>{columns.map(heading)}</tr>
        </thead>
        <tbody>
          {sorted.map((row) => (
            <tr key={rowKey(row)}>
              {columns.map((column) => (
                <td key={column.title} class={column.align}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function compare(a: number | string, b: number | string): number {
  if (typeof a === "number" && typeof b === "number") return a - b;
  return String(a).localeCompare(String(b), undefined, { numeric: true });
}
