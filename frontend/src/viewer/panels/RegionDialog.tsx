import { useState } from "preact/hooks";

import type { Schemas } from "../../api";
import { BlankSlicesWarning, changeRegion, markRegions, type Purpose, PurposeField, type Region } from "../../regions";
import { Checkbox, FormDialog, Notice, NumberField } from "../../ui";
import type { Bench } from "../bench";
import { regionsOf } from "./regions";

type Box = Schemas["Box"];

/** What the dialog starts from. With `region`, saving changes that one. */
export interface Draft {
  box: Box;
  purpose: Purpose;
  complete?: boolean;
  region?: Region;
}

const AXES = [
  { axis: 0, name: "slice" },
  { axis: 2, name: "X" },
  { axis: 1, name: "Y" },
];

function overlap(a: Box, b: Box): boolean {
  return a.start.every((start, axis) => start < b.stop[axis] && b.start[axis] < a.stop[axis]);
}

export function RegionDialog({ bench, draft, onClose }: { bench: Bench; draft: Draft; onClose: () => void }) {
  const layerId = bench.layer.value!.id;
  const store = regionsOf(bench);
  const [first, setFirst] = useState<(number | null)[]>(draft.box.start);
  const [last, setLast] = useState<(number | null)[]>(draft.box.stop.map((stop) => stop - 1));
  const [purpose, setPurpose] = useState(draft.purpose);
  const [complete, setComplete] = useState(draft.complete ?? true);
  const box = { start: first.map((value) => value ?? 0), stop: last.map((value) => (value ?? 0) + 1) };
  const clashes = store.state.value.regions?.some(
    (other) => other.id !== draft.region?.id && other.purpose !== purpose && overlap(other.box, box),
  );

  const save = async () => {
    if (draft.region) await changeRegion(draft.region, { box, purpose, complete });
    else await markRegions(layerId, [box], purpose, complete);
    await store.refresh();
  };
  return (
    <FormDialog
      title={draft.region ? "Change region" : "Mark a region"}
      submitLabel={draft.region ? "Save" : "Mark region"}
      onSubmit={save}
      onClose={onClose}
    >
      <div class="columns">
        {AXES.map(({ axis, name }) => {
          const limits = { max: bench.volume.shape[axis] - 1, step: 1, required: true };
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
      <PurposeField value={purpose} onChange={setPurpose} />
      <Checkbox
        label="Complete"
        hint="Every mitochondrion in it is painted, so the rest is background."
        value={complete}
        onChange={setComplete}
      />
      {complete && <BlankSlicesWarning layerId={layerId} boxes={[box]} />}
      {clashes && (
        <Notice>Training and testing regions overlap here. What lies in both is used for testing only.</Notice>
      )}
    </FormDialog>
  );
}
