import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Schemas, useLoad, user } from "../api";
import { byId, viewerLink } from "../learning/data";
import { labelledSlices, listRegions } from "../regions";
import { useBoxFields } from "../regions/BoxFields";
import { Await, Button, Dialog, Form, Notice, SelectField } from "../ui";
import { testBox } from "./testBox";

type Volume = Schemas["VolumeSummary"];

const INSTRUCTIONS =
  "This region scores the models. Outline every mitochondrion in it with care (Z, a box around it, Enter), and submit it.";

export function TestRegionDialog({ projectId, onClose }: { projectId: string; onClose: () => void }) {
  const volumes = useLoad(() => call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId))), []);
  const [chosen, setChosen] = useState<string>();
  const form = (all: Volume[]) => {
    const volume = all.find(({ id }) => id === chosen) ?? all.find(({ shape }) => shape[0] > 1) ?? all.at(-1);
    if (!volume) return <p>There is nothing to label yet. Import a volume first.</p>;
    const options = all.map(({ id, name }) => ({ value: id, label: name }));
    return (
      <InVolume key={volume.id} volume={volume} onClose={onClose}>
        {all.length > 1 && <SelectField label="Volume" value={volume.id} onChange={setChosen} options={options} />}
      </InVolume>
    );
  };
  return (
    <Dialog title="Make a test region" onClose={onClose}>
      <Await loaded={volumes}>{form}</Await>
    </Dialog>
  );
}

interface Props {
  volume: Volume;
  onClose: () => void;
  children: ComponentChildren;
}

/** The layer that people paint in, and the slices that have labels or regions. */
async function lookInto(volume: Volume) {
  const layers = await call(api.GET("/api/v1/volumes/{id}/layers/", byId(volume.id)));
  const labels = layers.filter(({ kind }) => kind === "labels");
  const drawn = labels.filter(({ copy_of, covered_slices }) => !copy_of && !covered_slices);
  const layer = drawn.toSorted((a, b) => b.revision - a.revision).at(0);
  const painted = await Promise.all(labels.map(({ id }) => labelledSlices(id)));
  const regions = (await Promise.all(labels.map(({ id }) => listRegions(id)))).flat();
  const covered = regions.flatMap(({ box }) =>
    Array.from({ length: box.stop[0] - box.start[0] }, (_, k) => box.start[0] + k),
  );
  const unfinished = regions.find(({ purpose, state }) => purpose === "test" && state !== "skipped");
  return { layer, used: [...painted.flat(), ...covered], unfinished };
}

function InVolume(props: Props) {
  return <Await loaded={useLoad(() => lookInto(props.volume), [])}>{(found) => <Where {...props} {...found} />}</Await>;
}

function Where({ volume, layer, used, unfinished, onClose, children }: Props & Awaited<ReturnType<typeof lookInto>>) {
  const { route } = useLocation();
  const { box, fields } = useBoxFields(testBox(volume.shape, volume.voxel_size_nm[2], used), volume.shape);
  const [layerId, setLayerId] = useState(layer?.id);
  const submit = async () => {
    const made = () => call(api.POST("/api/v1/volumes/{id}/layers/", { ...byId(volume.id), body: { name: "Labels" } }));
    const id = layerId ?? (await made()).id;
    setLayerId(id);
    const body = { box, purpose: "test" as const, assignees: [user.value!.id], instructions: INSTRUCTIONS };
    const [region] = await call(api.POST("/api/v1/layers/{id}/hand-out/", { ...byId(id), body }));
    route(viewerLink(volume.id, { layer: id, region: region.id }));
  };
  return (
    <Form onSubmit={submit} submitLabel="Make it and open it" secondary={<Button onClick={onClose}>Cancel</Button>}>
      {children}
      {unfinished && (
        <Notice>
          A test region is waiting to be finished:{" "}
          <a href={viewerLink(volume.id, { layer: unfinished.layer, region: unfinished.id })}>
            region {unfinished.number}
          </a>
          .
        </Notice>
      )}
      <p>
        This box is as far from your labels as the volume allows. It should hold ten mitochondria or more. It starts
        empty, so that no model's guess colours the score.
      </p>
      {fields}
      {used.includes(box.start[0]) && (
        <Notice tone="warning">This slice has labels or regions already. Keep the box clear of them.</Notice>
      )}
    </Form>
  );
}
