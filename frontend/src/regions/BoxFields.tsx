import { useState } from "preact/hooks";

import type { Schemas } from "../api";
import { NumberField } from "../ui";

const AXES = [
  { axis: 0, name: "slice" },
  { axis: 2, name: "X" },
  { axis: 1, name: "Y" },
];

/** Fields for a box inside a volume. People give the last voxel, where the API wants the one after it. */
export function useBoxFields(initial: Schemas["Box"], shape: readonly number[]) {
  const [first, setFirst] = useState<(number | null)[]>(initial.start);
  const [last, setLast] = useState<(number | null)[]>(initial.stop.map((stop) => stop - 1));
  const box = { start: first.map((value) => value ?? 0), stop: last.map((value) => (value ?? 0) + 1) };
  const fields = (
    <div class="columns">
      {AXES.map(({ axis, name }) => {
        const limits = { max: shape[axis] - 1, step: 1, required: true };
        return (
          <div key={name} class="stack tight">
            <NumberField
              label={`First ${name}`}
              min={0}
              {...limits}
              value={first[axis]}
              onChange={(value) => setFirst(first.with(axis, value))}
            />
            <NumberField
              label={`Last ${name}`}
              min={first[axis] ?? 0}
              {...limits}
              value={last[axis]}
              onChange={(value) => setLast(last.with(axis, value))}
            />
          </div>
        );
      })}
    </div>
  );
  return { box, fields };
}
