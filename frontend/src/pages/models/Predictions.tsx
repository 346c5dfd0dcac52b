import { Box, Ruler, SlidersHorizontal } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, call, type Project } from "../../api";
import { EvaluateDialog } from "../../evaluations/EvaluateDialog";
import { MeasureDialog } from "../../measurements/MeasureDialog";
import { MeshDialog } from "../../measurements/MeshDialog";
import type { Prediction } from "../../predictions/data";
import { ThresholdDialog } from "../../predictions/ThresholdDialog";
import { ProofreadDialog } from "../../proofreading/ProofreadDialog";
import {
  Badge,
  Button,
  CautionBadge,
  formatCount,
  formatNumber,
  LinkButton,
  Menu,
  Notice,
  Section,
  When,
} from "../../ui";
import { type Activity, useFresh } from "../../ui/activity";
import { viewerLink } from "../../ui/links";
import { PagedTable, usePaged } from "../../ui/paging";

const DIALOGS = {
  evaluate: EvaluateDialog,
  threshold: ThresholdDialog,
  measure: MeasureDialog,
  proofread: ProofreadDialog,
  meshes: MeshDialog,
};

/** A project's predictions, or one model's. */
export function Predictions({ project, activity, model }: { project: Project; activity: Activity; model?: string }) {
  const list = (query: { implausible: boolean; limit: number; offset?: number }) =>
    call(
      api.GET("/api/v1/projects/{id}/predictions/", {
        params: { path: { id: project.id }, query: { model, ...query } },
      }),
    );
  const wrong = useFresh(activity, () => list({ implausible: true, limit: 1 })).data?.count ?? 0;
  const [narrowed, setNarrowed] = useState(false);
  const implausible = narrowed && wrong > 0;
  const paged = usePaged(
    (range) => list({ implausible, ...range }),
    `predictions ${project.id} ${model} ${implausible}`,
    activity.version,
  );
  const [open, setOpen] = useState<{ dialog: keyof typeof DIALOGS; row: Prediction } | null>(null);
  const Dialog = open && DIALOGS[open.dialog];
  const close = () => {
    setOpen(null);
    activity.refresh();
  };
  const actions = (row: Prediction) => (
    <span class="actions">
      {project.can.includes("learn") && (
        <>
          <Button small onClick={() => setOpen({ dialog: "evaluate", row })}>
            Evaluate
          </Button>
          <Button small onClick={() => setOpen({ dialog: "proofread", row })}>
            Review
          </Button>
          <Menu
            small
            label={`More for ${row.name}`}
            items={[
              {
                label: "Change threshold and size",
                icon: SlidersHorizontal,
                onSelect: () => setOpen({ dialog: "threshold", row }),
              },
              { label: "Measure", icon: Ruler, onSelect: () => setOpen({ dialog: "measure", row }) },
              { label: "Download meshes or SWC", icon: Box, onSelect: () => setOpen({ dialog: "meshes", row }) },
            ]}
          />
        </>
      )}
    </span>
  );
  const name = (row: Prediction) => (
    <>
      <a href={viewerLink(row.volume.id, { overlay: row.id })}>{row.name}</a> <CautionBadge cautions={row.cautions} />{" "}
      {row.warnings.length > 0 && (
        <Badge tone="warning" tip={row.warnings.join(" ")}>
          Warning
        </Badge>
      )}
    </>
  );
  const reviewAll = project.can.includes("label") && (paged.data?.count ?? 0) > 1 && (
    <LinkButton href={`/projects/${project.id}/review${model ? `?model=${model}` : ""}`}>Review all images</LinkButton>
  );
  return (
    <Section title="Predictions" actions={reviewAll}>
      {wrong > 0 && (
        <Notice tone="warning">
          <div class="row">
            <span class="grow">
              {formatCount(wrong, "prediction")} {wrong === 1 ? "looks" : "look"} wrong. Open one to see why, before you
              measure it.
            </span>
            <Button small onClick={() => setNarrowed(!implausible)}>
              {implausible ? "Show all" : "Show only those"}
            </Button>
          </div>
        </Notice>
      )}
      <PagedTable
        paged={paged}
        label="Predictions"
        columns={[
          { title: "Prediction", cell: name },
          { title: "Volume", cell: ({ volume }) => <a href={`/volumes/${volume.id}`}>{volume.name}</a> },
          { title: "Mitochondria", align: "right", cell: (row) => formatNumber(row.instance_count) },
          {
            title: "Threshold",
            tip: "The probability from which a voxel counts as mitochondrion",
            align: "right",
            cell: (row) => Number(row.instance_options.threshold).toFixed(2),
          },
          {
            title: "Smallest",
            tip: "Objects smaller than a ball this wide were dropped as specks",
            align: "right",
            cell: (row) => `${row.instance_options.min_diameter_nm} nm`,
          },
          { title: "Made", align: "right", cell: (row) => <When time={row.created_at} /> },
          { title: "Actions", align: "right", untitled: true, cell: actions },
        ]}
      >
        None yet. Choose Predict to have {model ? "this" : "a"} model find the mitochondria in a volume.
      </PagedTable>
      {Dialog && <Dialog projectId={project.id} volumeId={open.row.volume.id} layerId={open.row.id} onClose={close} />}
    </Section>
  );
}
