import { PencilRuler } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, byId, call, type Job, type Schemas, useLoad } from "../api";
import {
  Await,
  Button,
  Checkbox,
  Dialog,
  Form,
  formatCount,
  formatNumber,
  JobProgress,
  Notice,
  TextField,
} from "../ui";
import { BarPicture } from "./BarPicture";
import { type Save, type Volume, withPixelSize } from "./factors";
import { around, pixelSize, type Rectangle, typedPixelSize } from "./scaleBars";

interface Props {
  projectId: string;
  volumes: readonly Volume[];
  save: Save;
  onClose: () => void;
}

/** Images that have the same bar, and what the user has said of it. */
interface Row {
  volumes: Volume[];
  found: Schemas["SameBar"];
  bar: Rectangle | null;
  text: string;
  /** Where no bar was found, nothing says that the other images are like the first. */
  forAll: boolean;
}

/** Finds the burnt-in scale bars, and asks once for the length of each kind. */
export function ScaleBarsDialog(props: Props) {
  const id = byId(props.projectId);
  const loaded = useLoad(async (): Promise<{ job?: Job; bars: Schemas["SameBar"][] }> => {
    const { unsearched, bars } = await call(api.GET("/api/v1/projects/{id}/scale-bars/", id));
    return { bars, job: unsearched ? await call(api.POST("/api/v1/projects/{id}/scale-bars/", id)) : undefined };
  }, []);
  return (
    <Dialog wide title="Pixel sizes from scale bars" onClose={props.onClose}>
      <Await loaded={loaded}>
        {({ job, bars }) =>
          job ? (
            <JobProgress jobId={job.id} onEnd={({ status }) => status === "succeeded" && loaded.reload()} />
          ) : (
            <Lengths {...props} bars={bars} />
          )
        }
      </Await>
    </Dialog>
  );
}

function Lengths({ bars, volumes, save, onClose }: Props & { bars: Schemas["SameBar"][] }) {
  const [rows, setRows] = useState<Row[]>(() => {
    const known = new Map(volumes.map((volume) => [volume.id, volume]));
    return bars
      .map((found) => {
        const own = found.volumes.flatMap((id) => known.get(id) ?? []);
        return { volumes: own, found, bar: found.bar, text: "", forAll: !!found.bar };
      })
      .filter((row) => row.volumes.length);
  });
  const answered = rows.filter(({ text }) => text.trim());
  const targets = (row: Row) => (row.forAll || !row.bar ? row.volumes : row.volumes.slice(0, 1));
  const submit = async () => {
    const wrong = answered.find(({ text, bar }) => bar && !pixelSize(text, bar));
    if (wrong) throw new Error(`“${wrong.text}” is not a length with its unit, such as 500 nm or 1 µm.`);
    const sizeOf = ({ text, bar }: Row) => (bar ? pixelSize(text, bar) : typedPixelSize(text));
    await save(answered.flatMap((row) => targets(row).map((each) => withPixelSize(each, sizeOf(row)))));
    onClose();
  };
  return (
    <Form
      onSubmit={submit}
      submitLabel={`Set for ${formatCount(answered.flatMap(targets).length, "volume")}`}
      disabled={!answered.length}
      secondary={<Button onClick={onClose}>Cancel</Button>}
    >
      <p class="hint">Check that the two marks lie on the bar's ends, and type what its label says.</p>
      {rows.map((row, at) => (
        <BarRow
          key={row.volumes[0].id}
          row={row}
          onChange={(change) => setRows(rows.with(at, { ...row, ...change }))}
        />
      ))}
    </Form>
  );
}

function BarRow({ row, onChange }: { row: Row; onChange: (change: Partial<Row>) => void }) {
  const { volumes, found, bar, text } = row;
  const [first] = volumes;
  const whole = [0, 0, ...first.shape.slice(1)];
  const near = (one: Rectangle) => around(found.label && one === found.bar ? [one, found.label] : [one], first.shape);
  const [view, setView] = useState<Rectangle>();
  const [all, setAll] = useState(false);
  const size = bar && pixelSize(text, bar);
  const present = [...new Set(volumes.flatMap(({ voxel_size_nm }) => voxel_size_nm[2] ?? []))];
  const title = `${formatCount(volumes.length, "image")} ${found.bar ? "with this bar" : "with no bar found"}`;
  const draw = (drawn: Rectangle) => {
    onChange({ bar: drawn, text: bar ? text : "" });
    setView(near(drawn));
  };
  return (
    <section class="card stack tight" aria-label={title}>
      <div class="row">
        <div class="grow">
          <strong>{title}</strong>
          <small>
            {first.name}
            {volumes.length > 1 && " and others"}
            {present.length > 0 && `. Now ${present.map((each) => formatNumber(each, 4)).join(", ")} nm per pixel`}
          </small>
        </div>
        {bar && volumes.length > 1 && (
          <Button small variant="quiet" pressed={all} onClick={() => setAll(!all)}>
            Show each
          </Button>
        )}
        <Button small icon={PencilRuler} onClick={() => setView(whole)}>
          Draw over the bar
        </Button>
      </div>
      {view && (
        <>
          <small>Drag from one end of the bar to the other. The picture then zooms in, for a more exact drag.</small>
          <BarPicture key={String(view)} volume={first} view={view} bar={bar} onDraw={draw} />
        </>
      )}
      {!bar && !view && (
        <TextField
          label={`Or type the pixel size of ${volumes.length > 1 ? `all ${formatNumber(volumes.length)}` : "it"} (nm)`}
          value={text}
          onChange={(text) => onChange({ text })}
        />
      )}
      {bar && (
        <div class="columns">
          {!view && <BarPicture volume={first} view={near(bar)} bar={bar} />}
          <TextField
            label={`Length of these ${formatNumber(bar[3] - bar[1])} pixels`}
            placeholder="Such as 500 nm or 1 µm"
            hint={size ? `${formatNumber(size, 4)} nm per pixel` : text.trim() && "Give the unit too: nm, µm or um."}
            value={text}
            onChange={(text) => onChange({ text })}
          />
        </div>
      )}
      {found.label && found.label[0] === found.label[2] && volumes.length > 1 && (
        <Notice tone="warning">
          No label was found beside this bar. Use Show each to check that all say the same.
        </Notice>
      )}
      {bar && !found.bar && volumes.length > 1 && (
        <Checkbox
          label={`All ${formatNumber(volumes.length)} were taken at this magnification`}
          hint={`Otherwise only ${first.name} is set. To do some of them, select those in the table first.`}
          value={row.forAll}
          onChange={(forAll) => onChange({ forAll })}
        />
      )}
      {bar && all && (
        <div class="auto-grid option-grid scrolling-list" tabIndex={0}>
          {volumes.map((volume) => (
            <div key={volume.id}>
              <BarPicture volume={volume} view={near(bar)} bar={bar} />
              <small>{volume.name}</small>
            </div>
          ))}
        </div>
      )}
    </section>
  );
}
