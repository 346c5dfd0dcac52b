import { Brush } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, byId, call, useLoad } from "../api";
import { fetchLabelSets, type LabelSet } from "../training/data";
import { Await, Dialog, Empty, formatCount, LinkButton, Notice, NumberField, SelectField } from "../ui";
import { JobDialog } from "../ui/JobDialog";
import { viewerLink } from "../ui/links";
import type { Evaluation } from "./scores";

type Scope = Evaluation["scope"];

interface Props {
  projectId: string;
  volumeId: string;
  layerId: string;
  /** An evaluation whose choices to start from. */
  earlier?: Evaluation;
  onClose: () => void;
}

export function EvaluateDialog(props: Props) {
  const { projectId, volumeId, layerId, onClose } = props;
  const loaded = useLoad(async () => {
    const sets = await fetchLabelSets(projectId, volumeId);
    const truths = sets.filter((set) => set.layer.id !== layerId);
    return { truths, own: sets.find((set) => set.layer.id === layerId) };
  }, []);
  if (loaded.data?.truths.length) return <EvaluateForm {...props} {...loaded.data} />;
  const action = <LinkButton href={viewerLink(volumeId)}>Open the volume</LinkButton>;
  return (
    <Dialog title="Evaluate" onClose={onClose}>
      <Await loaded={loaded}>
        {() => (
          <Empty icon={Brush} title="There are no labels to compare with" actions={action}>
            Label every mitochondrion in a region of this volume and mark it complete for testing, or import a mask.
          </Empty>
        )}
      </Await>
    </Dialog>
  );
}

/** The fairest comes first. */
function scopesOf({ test_regions: tests, train_regions: trains, layer }: LabelSet, own?: LabelSet) {
  const scopes: { value: Scope; label: string }[] = [];
  if (own && own.test_regions + own.train_regions && tests + trains)
    scopes.push({ value: "shared", label: "Where both layers are marked complete" });
  if (tests) scopes.push({ value: "test", label: formatCount(tests, "test region") });
  if (trains)
    scopes.push({ value: "complete", label: `${formatCount(tests + trains, "complete region")}, training included` });
  scopes.push({ value: "volume", label: layer.covered_slices ? "All imported slices" : "The whole volume" });
  return scopes;
}

function EvaluateForm({ layerId, truths, own, earlier, onClose }: Props & { truths: LabelSet[]; own?: LabelSet }) {
  const [truth, setTruth] = useState(
    truths.find((set) => (earlier ? set.layer.id === earlier.truth.id : set.test_regions)) ?? truths[0],
  );
  const [wanted, setWanted] = useState(earlier?.scope);
  const scopes = scopesOf(truth, own);
  const scope = (scopes.find(({ value }) => value === wanted) ?? scopes[0]).value;
  const [least, setLeast] = useState(earlier?.min_voxels || null);
  const body = { truth: truth.layer.id, scope, min_voxels: least ?? 0 };
  return (
    <JobDialog
      title="Evaluate"
      submitLabel="Evaluate"
      start={() => call(api.POST("/api/v1/layers/{id}/evaluations/", { ...byId(layerId), body }))}
      linkTo={({ evaluation }) => `/evaluations/${evaluation}`}
      onClose={onClose}
    >
      <SelectField
        label="Compare with"
        hint={
          own ? "Another person's labels, to see how well the two agree." : "The labels that are taken as the truth."
        }
        value={truth.layer.id}
        onChange={(id) => setTruth(truths.find((set) => set.layer.id === id)!)}
        options={truths.map(({ layer }) => ({ value: layer.id, label: layer.name }))}
      />
      <SelectField label="Where" value={scope} onChange={(next) => setWanted(next)} options={scopes} />
      {scope === "complete" && !own && (
        <Notice tone="warning">A model scores too well on regions that it trained on. Such scores are marked.</Notice>
      )}
      {scope === "volume" && (
        <Notice tone="warning">
          Every unpainted voxel will count as background. Choose this only if the labels miss no mitochondrion.
        </Notice>
      )}
      <NumberField
        label="Ignore objects under (voxels)"
        hint="Optional. A stray speck on either side otherwise counts as a whole mitochondrion in F1 and PQ."
        min={0}
        step={1}
        value={least}
        onChange={setLeast}
      />
    </JobDialog>
  );
}
