import type { Schemas } from "../api";
import { formatCount, formatNumber, SelectField } from "../ui";
import type { Options } from "./preview";
import { backgroundSlices, listSlices, sliceCount } from "./slices";

type Mask = Schemas["MaskFacts"];
type Answer = Options["empty_slices"];

const ANSWERS = [
  { value: "untraced", label: "Not traced: left out" },
  { value: "background", label: "Truly empty: background" },
];
const MIXED = { value: "", label: "Some of each, as shown" };

/** The choice about a mask's empty slices, at what it is being read as. */
export function emptySlicesChoice(mask: Mask) {
  const counted = backgroundSlices(mask).length;
  const value = !counted ? "untraced" : counted === mask.empty_slices.length ? "background" : "";
  return { value, options: value ? ANSWERS : [MIXED, ...ANSWERS] };
}

/** A wholly empty mask has a warning of its own, and nothing to choose. */
export function hasEmptySlices(mask: Mask): boolean {
  return mask.empty_slices.length > 0 && mask.instances > 0;
}

interface Props {
  mask: Mask;
  depth: number;
  onChange: (answer: Answer) => void;
}

/** Shows which slices will count, unless all are painted. */
export function TracedSlices({ mask, depth, onChange }: Props) {
  if (mask.slices === depth && !hasEmptySlices(mask)) return null;
  const bars = (ranges: number[][], kind: string) =>
    ranges.map(([from, to]) => (
      <span
        key={from}
        class={kind}
        style={{ left: `${(100 * from) / depth}%`, width: `${(100 * (to - from)) / depth}%` }}
      />
    ));
  const background = backgroundSlices(mask);
  return (
    <div class="columns traced-slices">
      <div class="stack tight">
        <span>
          {mask.slices === depth
            ? `All ${formatNumber(depth)} slices count`
            : `${formatNumber(mask.slices)} of ${formatNumber(depth)} slices count: ${listSlices(mask.covered_slices)}`}
        </span>
        <div class="slice-strip" aria-hidden>
          {bars(mask.covered_slices, "painted")}
          {bars(background, "background")}
        </div>
        {background.length > 0 && <small>Empty, and counted as background: {listSlices(background)}</small>}
      </div>
      {hasEmptySlices(mask) && (
        <SelectField
          label={`${formatCount(sliceCount(mask.empty_slices), "slice is", "slices are")} empty. Empty slices are`}
          {...emptySlicesChoice(mask)}
          onChange={(answer) => onChange((answer || null) as Answer)}
        />
      )}
    </div>
  );
}
