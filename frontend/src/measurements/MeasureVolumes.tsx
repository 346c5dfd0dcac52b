import "./measurements.css";

import { Ruler } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, byId, call, type Schemas, useLoad } from "../api";
import { Await, Badge, Button, Dialog, Empty, Form, formatCount, LinkButton, Notice, SelectField, Table } from "../ui";
import { describeVoxelSize, isCalibrated, isReplaced } from "../volumes/facts";
import { fetchSources, type Picks, picksOf, presentPicks, type Source } from "./sources";

type Row = Source & { volume: Schemas["VolumeSummary"] };

interface Props {
  projectId: string;
  /** Called whenever jobs have been started. */
  onStarted: () => void;
}

const TITLE = "Measure volumes";

/** A button for a dialog that chooses and measures the source of results of each of a project's volumes. */
export function MeasureVolumes({ primary, ...props }: Props & { primary?: boolean }) {
  const { path, query, route } = useLocation();
  const [open, setOpen] = useState("measure" in query);
  const close = () => {
    if ("measure" in query) route(path, true);
    setOpen(false);
  };
  return (
    <>
      <Button variant={primary ? "primary" : undefined} icon={Ruler} onClick={() => setOpen(true)}>
        {TITLE}
      </Button>
      {open && <Choosing {...props} onClose={close} />}
    </>
  );
}

async function fetchRows(projectId: string): Promise<Row[]> {
  const [volumes, sources] = await Promise.all([
    call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId))),
    fetchSources(projectId),
  ]);
  const found = new Map(volumes.map((volume) => [volume.id, volume]));
  return sources.flatMap((source) => {
    const volume = found.get(source.volume.id);
    return volume ? { ...source, volume } : [];
  });
}

function Choosing({ projectId, onStarted, onClose }: Props & { onClose: () => void }) {
  const loaded = useLoad(() => fetchRows(projectId), [projectId]);
  const action = <LinkButton href={`/projects/${projectId}`}>Go to the volumes</LinkButton>;
  return (
    <Dialog title={TITLE} wide onClose={onClose}>
      <Await loaded={loaded}>
        {(rows) =>
          rows.some(({ options }) => options.length) ? (
            <Choices {...{ rows, projectId, onStarted, onClose }} />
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

const PRESENT = "";

const EXTENTS = [
  { value: "before", label: "The same part as last time, or else the whole image" },
  { value: "volume", label: "The whole image" },
  { value: "regions", label: "Only the complete regions" },
] as const;

function Choices({ rows, projectId, onStarted, onClose }: Props & { rows: Row[]; onClose: () => void }) {
  const passedOver = Object.fromEntries(
    rows.filter(({ volume }) => isReplaced(volume)).map(({ volume }) => [volume.id, ""]),
  );
  const pick = (origin: string) => ({
    ...(origin === PRESENT ? presentPicks(rows) : picksOf(rows, origin)),
    ...passedOver,
  });
  const titles = new Map(rows.flatMap(({ options }) => options.map((option) => [option.origin, option.origin_title])));
  const origins = [...titles].map(([value, title]) => {
    const count = rows.filter(({ options }) => options.some(({ origin }) => origin === value)).length;
    return { value, label: `${title} (${formatCount(count, "volume")})` };
  });
  // A link can name a model, whose predictions are then picked.
  const { measure } = useLocation().query;
  const [origin, setOrigin] = useState(
    origins.find(({ value }) => measure && value.includes(measure))?.value ?? PRESENT,
  );
  const [chosen, setChosen] = useState<Picks>(() => pick(origin));
  const [within, setWithin] = useState<(typeof EXTENTS)[number]["value"]>("before");
  const open = rows.filter(({ volume, options }) => options.length && chosen[volume.id] === undefined).length;
  const ready = rows.filter(({ volume }) => chosen[volume.id]);

  const start = async () => {
    const body = { layers: ready.map(({ volume }) => chosen[volume.id]!), as_source: true, within };
    await call(api.POST("/api/v1/projects/{id}/measurements/", { ...byId(projectId), body }));
    onStarted();
    onClose();
  };
  const choice = ({ volume, options }: Row) => (
    <select
      class="source-choice"
      aria-label={`Layer of ${volume.name}`}
      value={chosen[volume.id] ?? ""}
      disabled={!options.length}
      onChange={(event) => setChosen({ ...chosen, [volume.id]: event.currentTarget.value })}
    >
      <option value="">
        {isReplaced(volume)
          ? "Skip it: another shows its tissue"
          : options.length
            ? "Do not measure it now"
            : "Nothing to measure"}
      </option>
      {options.map(({ id, kind, name }) => (
        <option key={id} value={id}>
          {kind === "prediction" ? "Prediction" : "Labels"}: {name}
        </option>
      ))}
    </select>
  );
  const size = ({ volume }: Row) =>
    isCalibrated(volume) ? (
      describeVoxelSize(volume.voxel_size_nm)
    ) : (
      <Badge tone="warning" tip="Its results will be in pixels. Set the pixel size on the Volumes tab.">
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
        hint="The project's tables then use these outlines. Comparing images is fair only if all were outlined in the same way."
        value={origin}
        options={[{ value: PRESENT, label: "The layers below" }, ...origins]}
        onChange={(value) => {
          setOrigin(value);
          setChosen(pick(value));
        }}
      />
      <SelectField label="Measure inside" value={within} options={EXTENTS} onChange={setWithin} />
      {open > 0 && (
        <Notice>
          {formatCount(open, "volume")} will not be measured until you choose a layer, above for all or below for each.
        </Notice>
      )}
      <Table
        label="Volumes to measure"
        rows={rows}
        rowKey={({ volume }) => volume.id}
        nameOf={({ volume }) => volume.name}
        columns={[
          { title: "Volume", cell: ({ volume }) => <a href={`/volumes/${volume.id}`}>{volume.name}</a> },
          { title: "Voxel size", cell: size },
          { title: "Layer", cell: choice },
        ]}
      />
    </Form>
  );
}
