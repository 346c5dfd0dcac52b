/** Where in a volume to measure: all of it, the layer's complete regions, or a box. */

import "./measurements.css";

import type { Schemas } from "../api";
import { formatCount, NumberField, SelectField } from "../ui";

type Box = Schemas["Box"];

export interface Extent {
  within: "volume" | "regions" | "box";
  /** The first and the last voxel along Z, Y and X, as typed. An empty field is the volume's own end. */
  ends: (number | null)[][];
}

const endsOf = ({ start, stop }: Box) => start.map((first, axis) => [first, stop[axis] - 1]);

/** That of an earlier measurement, or else the whole volume. */
export function extentOf(earlier?: Schemas["Measurement"]): Extent {
  const ends = earlier?.within === "box" ? endsOf(earlier.boxes[0]) : [0, 1, 2].map(() => [null, null]);
  return { within: earlier?.within ?? "volume", ends };
}

export function requestOf({ within, ends }: Extent, shape: number[]) {
  const start = ends.map(([first]) => first ?? 0);
  const stop = ends.map(([, last], axis) => (last === null ? shape[axis] : last + 1));
  return within === "box" ? { within, box: { start, stop } } : { within };
}

interface Props {
  value: Extent;
  onChange: (value: Extent) => void;
  shape: number[];
  regions: Schemas["Region"][];
  /** The layer's mask covers only some slices. */
  sparse: boolean;
}

const HINTS = {
  volume: "If only part of it is labelled, the density and the fraction come out too low.",
  regions:
    "The density and the fraction are of these, and their edges cut mitochondria. Comparisons then use these, not the whole.",
  box: "The density and the fraction are of the box, and its edges cut mitochondria. Comparisons and 3D colours never use a box.",
};

export function ExtentFields({ value, onChange, shape, regions, sparse }: Props) {
  const { within, ends } = value;
  const complete = regions.filter((region) => region.complete).length;
  const parts = complete ? formatCount(complete, "complete region") : sparse && "The traced slices";
  const options = [
    { value: "volume" as const, label: shape[0] > 1 ? "The whole volume" : "The whole image" },
    ...(parts || within === "regions" ? [{ value: "regions" as const, label: parts || "No complete region" }] : []),
    { value: "box" as const, label: "A box" },
  ];
  const field = (axis: number, end: number) => (
    <NumberField
      key={`${axis} ${end}`}
      label={`${end ? "Last" : "First"} ${["slice", "Y", "X"][axis]}`}
      value={ends[axis][end]}
      min={end ? (ends[axis][0] ?? 0) : 0}
      max={shape[axis] - 1}
      step={1}
      placeholder={String(end ? shape[axis] - 1 : 0)}
      onChange={(typed) => onChange({ within, ends: ends.with(axis, ends[axis].with(end, typed)) })}
    />
  );
  return (
    <>
      <SelectField
        label="Measure inside"
        hint={HINTS[within]}
        value={within}
        options={options}
        onChange={(chosen) => onChange({ within: chosen, ends })}
      />
      {within === "box" && (
        <div class="box-ends">
          {(shape[0] > 1 ? [2, 1, 0] : [2, 1]).map((axis) => [field(axis, 0), field(axis, 1)])}
        </div>
      )}
    </>
  );
}
