import type { Workbench } from "../workbench";

/** What the colours of a comparison mean. */
export function Legend({ bench }: { bench: Workbench }) {
  const sorting = bench.picture.sorting.value;
  return (
    sorting && (
      <ul class="wb-legend" aria-label="Legend">
        {sorting.kinds.map(({ title, rgb }) => (
          <li key={title} class="row">
            <i class="wb-swatch" style={{ color: `rgb(${rgb.join(" ")})` }} />
            {title}
          </li>
        ))}
      </ul>
    )
  );
}
