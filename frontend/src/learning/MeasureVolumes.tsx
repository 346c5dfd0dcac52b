import { Ruler } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, ApiError, call, type Schemas, useLoad } from "../api";
import { Await, Badge, Button, Dialog, Empty, Form, formatCount, LinkButton, SelectField, Table } from "../ui";
import { byId } from "./data";
import { startMeasurement } from "./MeasureDialog";
import { describeVoxelSize, isCalibrated } from "./quantities";

interface Row {
  volume: Schemas["VolumeSummary"];
  /** The labels and then the predictions, each with the newest first. */
  layers: { id: string; name: string; predicted: boolean; instance_count: number }[];
}

interface Props {
  projectId: string;
  /** Called whenever jobs have been started. */
  onStarted: () => void;
}

const TITLE = "Measure volumes";

/** A button for a dialog that measures one layer of each of a project's volumes. */
export function MeasureVolumes({ primary, ...props }: Props & { primary?: boolean }) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button variant={primary ? "primary" : undefined} icon={Ruler} onClick={() => setOpen(true)}>
        {TITLE}
      </Button>
      {open && <Choosing {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

async function fetchRows(projectId: string): Promise<Row[]> {
  const fetchLayers = async (offset: number): Promise<Schemas["Layer"][]> => {
    const params = { path: { id: projectId }, query: { offset, limit: 1000 } };
    const { next, results } = await call(api.GET("/api/v1/projects/{id}/layers/", { params }));
    return next ? [...results, ...(await fetchLayers(offset + results.length))] : results;
  };
  const [volumes, found] = await Promise.all([
    call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId))),
    fetchLayers(0),
  ]);
  const layers = found
    .map((layer) => ({ ...layer, predicted: layer.kind === "prediction" }))
    .sort((one, other) => Number(one.predicted) - Number(other.predicted));
  return volumes.map((volume) => ({ volume, layers: layers.filter((layer) => layer.volume === volume.id) }));
}

function Choosing({ projectId, onStarted, onClose }: Props & { onClose: () => void }) {
  const loaded = useLoad(() => fetchRows(projectId), [projectId]);
  const action = <LinkButton href={`/projects/${projectId}`}>Go to the volumes</LinkButton>;
  return (
    <Dialog title={TITLE} wide onClose={onClose}>
      <Await loaded={loaded}>
        {(rows) =>
          rows.some(({ layers }) => layers.length) ? (
            <Choices {...{ rows, onStarted, onClose }} />
          ) : (
            <Empty icon={Ruler} title="There is nothing to measure yet" actions={action}>
              Label a volume, import its mask, or have a model predict it.
            </Empty>
          )
        }
      </Await>
    </Dialog>
  );
}

const titleOf = ({ name, predicted }: Row["layers"][number]) => `${predicted ? "Prediction" : "Labels"}: ${name}`;

/** For each volume, its newest layer with this title. With no title, its newest labels that hold a mitochondrion. */
function pick(rows: Row[], title: string): Record<string, string | undefined> {
  const fits = (layer: Row["layers"][number]) =>
    title ? titleOf(layer) === title : !layer.predicted && layer.instance_count > 0;
  return Object.fromEntries(rows.map(({ volume, layers }) => [volume.id, layers.find(fits)?.id]));
}

function Choices({ rows, onStarted, onClose }: { rows: Row[]; onStarted: () => void; onClose: () => void }) {
  const titles = [...new Set(rows.flatMap(({ layers }) => layers.map(titleOf)))].sort();
  const sources = ["", ...titles].map((value) => {
    const count = Object.values(pick(rows, value)).filter(Boolean).length;
    return { value, count, label: `${value || "The newest labels"} (${formatCount(count, "volume")})` };
  });
  const [source, setSource] = useState(sources.reduce((best, each) => (each.count > best.count ? each : best)).value);
  const [chosen, setChosen] = useState(() => pick(rows, source));
  const ready = rows.filter(({ volume }) => chosen[volume.id]);

  const start = async () => {
    const refusals = [];
    for (const { volume } of ready) {
      try {
        await startMeasurement(chosen[volume.id]!);
        // So that a second try does not measure it twice.
        setChosen((now) => ({ ...now, [volume.id]: undefined }));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        refusals.push(`${volume.name}: ${error.detail}`);
      }
    }
    onStarted();
    const started = ready.length - refusals.length;
    if (refusals.length) throw new Error(`${started} of ${ready.length} started. ${refusals.join(" ")}`);
    onClose();
  };
  const choice = ({ volume, layers }: Row) => (
    <select
      class="learn-choice"
      aria-label={`Layer of ${volume.name}`}
      value={chosen[volume.id] ?? ""}
      disabled={!layers.length}
      onChange={(event) => setChosen({ ...chosen, [volume.id]: event.currentTarget.value })}
    >
      <option value="">{layers.length ? "Leave it out" : "No labels or prediction"}</option>
      {layers.map((layer) => (
        <option key={layer.id} value={layer.id}>
          {titleOf(layer)}
        </option>
      ))}
    </select>
  );
  const size = ({ volume }: Row) =>
    isCalibrated(volume) ? (
      describeVoxelSize(volume.voxel_size_nm)
    ) : (
      <Badge tone="warning" tip="Its results will be in pixels. Set the voxel size on the volume's page.">
        Unknown
      </Badge>
    );
  return (
    <Form
      onSubmit={start}
      submitLabel={`Measure ${formatCount(ready.length, "volume")}`}
      disabled={!ready.length}
      secondary={<Button onClick={onClose}>Cancel</Button>}
    >
      <SelectField
        label="What to measure"
        hint="Volumes can be compared fairly only if their mitochondria were found in the same way."
        value={source}
        options={sources.filter(({ count }) => count)}
        onChange={(title) => {
          setSource(title);
          setChosen(pick(rows, title));
        }}
      />
      <Table
        label="Volumes to measure"
        rows={rows}
        rowKey={({ volume }) => volume.id}
        columns={[
          { title: "Volume", cell: ({ volume }) => <a href={`/volumes/${volume.id}`}>{volume.name}</a> },
          { title: "Voxel size", cell: size },
          { title: "Layer", cell: choice },
        ]}
      />
    </Form>
  );
}
