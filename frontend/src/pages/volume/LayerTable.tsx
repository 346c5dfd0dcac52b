import {
  Box as Cube,
  CheckCheck,
  Download,
  Pencil,
  PenLine,
  Ruler,
  SlidersHorizontal,
  Star,
  Target,
  Trash2,
} from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Project, type Schemas, user } from "../../api";
import { EvaluateDialog } from "../../evaluations/EvaluateDialog";
import { ExportDialog } from "../../imports";
import { fetchGuesses } from "../../labels/guesses";
import { MeasureDialog, startMeasurement } from "../../measurements/MeasureDialog";
import { MeshDialog } from "../../measurements/MeshDialog";
import type { Source } from "../../measurements/sources";
import { ThresholdDialog } from "../../predictions/ThresholdDialog";
import { ProofreadDialog } from "../../proofreading/ProofreadDialog";
import { listRegions, PURPOSE_OPTIONS } from "../../regions";
import { Badge, Button, CautionBadge, type Column, formatNumber, LinkButton, Menu, Table, When } from "../../ui";
import { type Activity, useFresh } from "../../ui/activity";
import { DeleteDialog } from "../../ui/DeleteDialog";
import { viewerLink } from "../../ui/links";
import { MarkCompleteDialog, NameDialog } from "./layerDialogs";

type Layer = Schemas["Layer"];
type Task =
  "rename" | "copy" | "complete" | "export" | "evaluate" | "measure" | "threshold" | "delete" | "proofread" | "meshes";

interface Context {
  volume: Schemas["Volume"];
  project: Project;
  activity: Activity;
}

interface Props extends Context {
  label: string;
  layers: Layer[];
  source: Source | undefined;
}

const LINKED_TASKS: Record<string, Task> = { measure: "measure", export: "export", review: "proofread" };

/** The dialog that the address asks for, as with `?export=` and a layer's id. */
function linkedTask(query: Record<string, string>, layers: Layer[]): { task: Task; layer: Layer } | undefined {
  for (const [name, task] of Object.entries(LINKED_TASKS)) {
    const layer = layers.find(({ id }) => id === query[name]);
    if (layer) return { task, layer };
  }
}

/** Layers of one kind, with all that can be done to each. */
export function LayerTable({ label, layers, source, ...context }: Props) {
  const { query, route } = useLocation();
  const [open, setOpen] = useState(() => linkedTask(query, layers));
  const predicted = layers[0].kind === "prediction";
  const [labels, learns, canReview] = (["label", "learn", "review"] as const).map((action) =>
    context.project.can.includes(action),
  );

  const actions = (layer: Layer) => {
    const start = (task: Task) => () => setOpen({ task, layer });
    const items = [
      labels && !predicted && { label: "Mark complete", icon: CheckCheck, onSelect: start("complete") },
      labels &&
        layer.revision === 0 &&
        layer.instance_count > 0 && { label: "Proofread a copy", icon: PenLine, onSelect: start("copy") },
      learns &&
        layer.has_probability && {
          label: "Change threshold and size",
          icon: SlidersHorizontal,
          onSelect: start("threshold"),
        },
      learns &&
        !predicted &&
        layers.length > 1 && { label: "Compare with other labels", icon: Target, onSelect: start("evaluate") },
      learns && { label: "Measure", icon: Ruler, onSelect: start("measure") },
      learns &&
        !!source?.layer &&
        !(source.chosen && source.layer.id === layer.id) && {
          label: "Use as the source of results",
          icon: Star,
          onSelect: () => startMeasurement(layer.id, true).then(context.activity.refresh),
        },
      { label: "Export", icon: Download, onSelect: start("export") },
      { label: "Download meshes or SWC", icon: Cube, onSelect: start("meshes") },
      labels && { label: "Rename", icon: Pencil, onSelect: start("rename") },
      labels &&
        (canReview || layer.created_by.id === user.value?.id) && {
          label: "Delete",
          icon: Trash2,
          onSelect: start("delete"),
        },
    ];
    return (
      <span class="actions">
        {predicted && learns && (
          <Button small onClick={start("evaluate")}>
            Evaluate
          </Button>
        )}
        {predicted && labels && (
          <Button small tip="Accept or reject its mitochondria one by one" onClick={start("proofread")}>
            Review
          </Button>
        )}
        <LinkButton small href={viewerLink(layer.volume, { layer: layer.id })}>
          Open
        </LinkButton>
        <Menu small label={`More for ${layer.name}`} items={items} />
      </span>
    );
  };
  const name = (layer: Layer) => (
    <>
      <strong>{layer.name}</strong>{" "}
      {source?.layer?.id === layer.id && (
        <Badge tone="info" tip="It stands for this volume when groups are compared.">
          Source of results
        </Badge>
      )}
      {predicted && <CautionBadge cautions={layer.cautions} />}
      {[...(predicted ? layer.cautions : []), ...layer.warnings].map((warning) => (
        <small key={warning}>{warning}</small>
      ))}
      {predicted && layer.warnings.length > 0 && (
        <small>
          <a href={viewerLink(layer.volume, { overlay: layer.id, correct: 1 })}>Check the tissue and scale</a>
        </small>
      )}
    </>
  );
  const columns: Column<Layer>[] = [
    { title: "Name", cell: name },
    {
      title: "Mitochondria",
      tip: context.volume.stack_warnings.length
        ? "The ids in the layer. One that a bad slice cuts in two can have two, and a measurement counts it once"
        : undefined,
      align: "right",
      cell: (layer) =>
        predicted ? formatNumber(layer.instance_count) : <LabelCount layer={layer} activity={context.activity} />,
    },
    predicted
      ? { title: "Made", align: "right", cell: (layer) => <When time={layer.created_at} /> }
      : {
          title: "Complete regions",
          tip: "Where every mitochondrion is painted. Only there does unpainted count as background.",
          cell: (layer) => (
            <RegionCounts
              layer={layer}
              activity={context.activity}
              onMark={labels ? () => setOpen({ task: "complete", layer }) : undefined}
            />
          ),
        },
    { title: "Actions", untitled: true, align: "right", cell: actions },
  ];
  const close = () => {
    if (linkedTask(query, layers) && location.search) route(`/volumes/${context.volume.id}`, true);
    setOpen(undefined);
    context.activity.refresh();
  };
  return (
    <>
      <Table label={label} columns={columns} rows={layers} rowKey={({ id }) => id} />
      {open && <TaskDialog {...open} {...context} onClose={close} />}
    </>
  );
}

function LabelCount({ layer, activity }: { layer: Layer; activity: Activity }) {
  const guesses = useFresh(activity, () => fetchGuesses(layer.id)).data?.length ?? 0;
  return (
    <>
      {formatNumber(layer.instance_count - guesses)}
      {guesses > 0 && (
        <small data-tip="A round filled them in, and nobody has checked them. Tables and files leave them out.">
          and {formatNumber(guesses)} guessed
        </small>
      )}
    </>
  );
}

function RegionCounts({ layer, activity, onMark }: { layer: Layer; activity: Activity; onMark?: () => void }) {
  const { data, error } = useFresh(activity, () => listRegions(layer.id));
  const regions = data?.filter(({ complete }) => complete);
  if (layer.private_to) return <span class="muted">Only compared</span>;
  if (!regions)
    return error ? (
      <Badge tone="warning" tip={error.message}>
        Not loaded
      </Badge>
    ) : null;
  if (!regions.length) {
    return onMark && layer.instance_count ? (
      <Button small icon={CheckCheck} onClick={onMark}>
        Mark complete
      </Button>
    ) : (
      <span class="muted">None</span>
    );
  }
  return (
    <span class="row">
      {PURPOSE_OPTIONS.map(({ value, label }) => {
        const count = regions.filter(({ purpose }) => purpose === value).length;
        return count > 0 && <Badge key={value}>{`${formatNumber(count)} for ${label.toLowerCase()}`}</Badge>;
      })}
    </span>
  );
}

function TaskDialog({
  task,
  layer,
  volume,
  project,
  onClose,
}: Context & { task: Task; layer: Layer; onClose: () => void }) {
  const { route } = useLocation();
  const rename = (name: string) =>
    call(api.PATCH("/api/v1/layers/{id}/", { params: { path: { id: layer.id } }, body: { name } }));
  const remove = () => call(api.DELETE("/api/v1/layers/{id}/", { params: { path: { id: layer.id } } }));
  const copy = async (name: string) => {
    const params = { path: { id: volume.id } };
    const made = await call(api.POST("/api/v1/volumes/{id}/layers/", { params, body: { name, copy_of: layer.id } }));
    route(viewerLink(volume.id, { layer: made.id }));
  };
  switch (task) {
    case "rename":
      return (
        <NameDialog title="Rename layer" submitLabel="Save" initial={layer.name} onSubmit={rename} onClose={onClose} />
      );
    case "copy":
      return (
        <NameDialog
          title="Proofread a copy"
          submitLabel="Create and open"
          initial={`${layer.name.slice(0, 240)}, proofread`}
          hint="You correct the copy. The original stays as it is."
          onSubmit={copy}
          onClose={onClose}
        />
      );
    case "delete":
      return (
        <DeleteDialog
          name={layer.name}
          going="The layer, with its history, regions and results,"
          onDelete={remove}
          onClose={onClose}
        />
      );
    case "complete":
      return <MarkCompleteDialog layer={layer} shape={volume.shape} onClose={onClose} />;
    case "export":
      return <ExportDialog layer={layer} onClose={onClose} />;
    case "evaluate":
      return <EvaluateDialog projectId={project.id} volumeId={volume.id} layerId={layer.id} onClose={onClose} />;
    case "proofread":
      return <ProofreadDialog projectId={project.id} volumeId={volume.id} layerId={layer.id} onClose={onClose} />;
    case "meshes":
      return <MeshDialog layerId={layer.id} onClose={onClose} />;
    case "measure":
      return <MeasureDialog layerId={layer.id} onClose={onClose} />;
    case "threshold":
      return <ThresholdDialog layerId={layer.id} onClose={onClose} />;
  }
}
