import { useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad } from "../api";
import { type EvaluationSummary, scopeOf } from "../evaluations/scores";
import { fetchLabelSets, type LabelSet } from "../training/data";
import { Await, Dialog, formatNumber, Notice, SelectField } from "../ui";
import { JobDialog } from "../ui/JobDialog";
import { entryLink, wholeImageLink } from "../viewer/review/queue";

const TITLE = "Review this prediction";

interface Props {
  projectId: string;
  volumeId: string;
  layerId: string;
  evaluationId?: string;
  onClose: () => void;
}

interface Found {
  targets: LabelSet[];
  evaluations: EvaluationSummary[];
  earlier: Schemas["Review"][];
}

export function ProofreadDialog(props: Props) {
  const { projectId, volumeId, layerId, onClose } = props;
  const loaded = useLoad(async (): Promise<Found> => {
    const params = { path: { id: projectId }, query: { layer: layerId } };
    const [sets, evaluations, proofreadings] = await Promise.all([
      fetchLabelSets(projectId, volumeId),
      call(api.GET("/api/v1/projects/{id}/evaluations/", { params })),
      call(api.GET("/api/v1/projects/{id}/reviews/", { params })),
    ]);
    const taken = new Set(proofreadings.results.map((proofreading) => proofreading.labels.id));
    const targets = sets.filter((set) => !set.from_prediction && !taken.has(set.layer.id));
    return { targets, evaluations: evaluations.results, earlier: proofreadings.results };
  }, []);
  if (loaded.data) return <ProofreadForm {...props} {...loaded.data} />;
  return (
    <Dialog title={TITLE} onClose={onClose}>
      <Await loaded={loaded}>{() => null}</Await>
    </Dialog>
  );
}

function ProofreadForm({ volumeId, layerId, evaluationId, targets, evaluations, earlier, onClose }: Props & Found) {
  const [labels, setLabels] = useState("");
  const [evaluation, setEvaluation] = useState(evaluationId ?? evaluations.at(0)?.id ?? "");
  const body = { labels: labels || null, evaluation: evaluation || null };
  return (
    <JobDialog
      title={TITLE}
      submitLabel={earlier.length ? "Start another review" : "Start reviewing"}
      start={() => call(api.POST("/api/v1/layers/{id}/reviews/", { ...byId(layerId), body }))}
      linkTo={({ review, labels }) =>
        // Only the page of single instances shows errors against an evaluation.
        evaluation ? `/reviews/${review}` : entryLink({ review, labels, volume: volumeId, prediction: layerId }, false)
      }
      onClose={onClose}
    >
      {earlier.map((proofreading) => (
        <Notice key={proofreading.id}>
          <a href={wholeImageLink(proofreading)}>Go on with the review into “{proofreading.labels.name}”</a>, which has{" "}
          {formatNumber(proofreading.verdicts.undecided)} undecided.
        </Notice>
      ))}
      <p class="hint">
        Accepted mitochondria become labels, and rejected ones become “not mitochondrion” for the next training. The
        prediction itself never changes.
      </p>
      <SelectField
        label="Write into"
        hint="What people have painted there, and complete regions, are left as they are."
        value={labels}
        onChange={setLabels}
        options={[
          { value: "", label: "A new label layer" },
          ...targets.map(({ layer }) => ({ value: layer.id, label: layer.name })),
        ]}
      />
      {evaluations.length > 0 && (
        <SelectField
          label="Show errors against"
          value={evaluation}
          onChange={setEvaluation}
          options={[
            { value: "", label: "Nothing" },
            ...evaluations.map((each) => ({
              value: each.id,
              label: `${each.truth.name}, revision ${each.truth_revision}, ${scopeOf(each)}`,
            })),
          ]}
        />
      )}
    </JobDialog>
  );
}
