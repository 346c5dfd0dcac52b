import "../../ui/grids.css";

import { Box, Download, FileText, RefreshCw } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, byId, call, type Loaded, type Schemas, useLoad, useProject } from "../../api";
import { MeasureDialog } from "../../measurements/MeasureDialog";
import { MeshDialog } from "../../measurements/MeshDialog";
import { describePart, type Measurement, quantitiesOf, type Quantity, quantityOf } from "../../measurements/quantities";
import {
  Await,
  Badge,
  Button,
  Checkbox,
  type Column,
  Facts,
  formatNumber,
  LinkButton,
  Notice,
  Page,
  Section,
  SelectField,
  Table,
  toastError,
  When,
} from "../../ui";
import { Chart } from "../../ui/Chart";
import { DeleteButton } from "../../ui/DeleteButton";
import { projectCrumbs, viewerLink, zoomFor } from "../../ui/links";
import { Pager, Revisited, useKept, usePaged } from "../../ui/paging";
import { histogramOf } from "../../ui/plotting";
import { describeVoxelSize } from "../../volumes/facts";

type Row = Schemas["MeasuredInstance"];

interface Part {
  measurement: Measurement;
  wholeOnly: boolean;
}

export function MeasurementPage({ measurementId }: { measurementId: string }) {
  const loaded = useLoad(() => call(api.GET("/api/v1/measurements/{id}/", byId(measurementId))), [measurementId]);
  return <Await loaded={loaded}>{(measurement) => <MeasurementReport measurement={measurement} />}</Await>;
}

function MeasurementReport({ measurement }: { measurement: Measurement }) {
  const { volume, layer, stale, cautions, warnings, summary } = measurement;
  const notices = [
    ...stale.map((reason) => `Out of date. ${reason}`),
    ...cautions,
    ...measurement.stack_warnings,
    ...warnings,
  ];
  const { count, count_at_edge: atEdge, ...others } = summary;
  const project = useProject(measurement.project).data;
  const [wholeOnly, setWholeOnly] = useKept(`whole ${measurement.id}`, false);
  const [repeating, setRepeating] = useState(false);
  const [meshing, setMeshing] = useState(false);
  const part = describePart(measurement);
  const title = `Measurements of ${layer.name}`;
  const hint = (
    <>
      On <a href={`/volumes/${volume.id}`}>{volume.name}</a>
      {measurement.layer_kind === "labels" && `, at revision ${measurement.revision}`}. Measured{" "}
      <When time={measurement.created_at} />.
    </>
  );
  const actions = (
    <>
      <DeleteButton kind="measurement" thing={measurement} name={title} project={project} />
      {project?.can.includes("learn") && (
        <Button icon={RefreshCw} onClick={() => setRepeating(true)}>
          Measure again
        </Button>
      )}
      {!measurement.columns.includes("circularity") && (
        <LinkButton icon={Box} href={viewerLink(volume.id, { layer: layer.id, tab: "3d", all: 1 })}>
          See in 3D
        </LinkButton>
      )}
      <Button icon={Download} onClick={() => setMeshing(true)}>
        Meshes, SWC
      </Button>
      <LinkButton
        download
        icon={FileText}
        href={`/api/v1/measurements/${measurement.id}/report/?whole_only=${wholeOnly}`}
      >
        Report
      </LinkButton>
      <LinkButton
        download
        variant="primary"
        icon={Download}
        href={`/api/v1/measurements/${measurement.id}/instances/csv/?whole_only=${wholeOnly}`}
      >
        CSV
      </LinkButton>
    </>
  );
  const facts = Object.keys(others)
    .filter((name) => !(part && name.startsWith("image_")))
    .sort()
    .map(
      (name) =>
        [
          quantityOf(name).title,
          name.endsWith("fraction") ? `${formatNumber(100 * others[name], 3)}%` : formatNumber(others[name], 3),
        ] as const,
    );
  return (
    <Page title={title} hint={hint} crumbs={projectCrumbs(project, "results")} actions={actions}>
      {notices.length > 0 && (
        <div class="stack tight">
          {notices.map((text) => (
            <Notice key={text} tone="warning">
              {text}
            </Notice>
          ))}
        </div>
      )}
      <div class="card auto-grid">
        <Facts
          facts={{
            "Measured inside": part,
            Mitochondria: formatNumber(count),
            ...Object.fromEntries(facts),
            "Voxel size": describeVoxelSize(measurement.voxel_size_nm),
          }}
        />
        <Checkbox
          label={`Leave out those that touch the edge (${formatNumber(atEdge)})`}
          hint="They are cut off, so their true size and shape are unknown. This applies to the plots, the table, the CSV and the report."
          value={wholeOnly}
          onChange={setWholeOnly}
          disabled={!atEdge}
        />
      </div>
      {count === (wholeOnly ? atEdge : 0) ? (
        <p class="hint">{count ? "Every mitochondrion touches the edge." : "This image has no mitochondria."}</p>
      ) : (
        <>
          <Plots measurement={measurement} wholeOnly={wholeOnly} />
          <Instances measurement={measurement} wholeOnly={wholeOnly} />
        </>
      )}
      {meshing && <MeshDialog layerId={layer.id} onClose={() => setMeshing(false)} />}
      {repeating && <MeasureDialog layerId={layer.id} again={measurement} onClose={() => setRepeating(false)} />}
    </Page>
  );
}

function placeOf({ volume, layer, columns }: Measurement, row: Row): string {
  const { id, z, y, x, voxels } = row as Record<string, number>;
  const zoom = zoomFor(voxels, columns.includes("circularity"));
  return viewerLink(volume.id, { layer: layer.id, x, y, z, zoom, instance: id });
}

function useColumn({ measurement: { id }, wholeOnly }: Part, name: string): Loaded<(number | null)[]> {
  const params = { path: { id, name }, query: { whole_only: wholeOnly } };
  return useLoad(() => call(api.GET("/api/v1/measurements/{id}/columns/{name}/", { params })), [name, wholeOnly]);
}

function Plots(part: Part) {
  const { measurement, wholeOnly } = part;
  const { route } = useLocation();
  const quantities = quantitiesOf(measurement.columns);
  const [across, setAcross] = useKept(`across ${measurement.id}`, quantities[0]);
  const [up, setUp] = useKept(`up ${measurement.id}`, quantities[2]);
  const columns = [useColumn(part, across.name), useColumn(part, up.name)];
  const [xs, ys] = columns.map(({ data }) => data ?? []);
  const dots = xs
    .flatMap((x, offset) => (x === null || typeof ys[offset] !== "number" ? [] : [{ x, y: ys[offset], offset }]))
    .sort((a, b) => a.x - b.x);

  const open = async (index: number) => {
    const params = {
      path: { id: measurement.id },
      query: { whole_only: wholeOnly, offset: dots[index].offset, limit: 1 },
    };
    const { results } = await call(api.GET("/api/v1/measurements/{id}/instances/", { params }));
    route(placeOf(measurement, results[0]));
  };
  const choice = (label: string, value: Quantity, set: (quantity: Quantity) => void) => (
    <SelectField
      label={label}
      value={value.name}
      hint={value.meaning}
      onChange={(name) => set(quantityOf(name))}
      options={quantities.map(({ name, title }) => ({ value: name, label: title }))}
    />
  );
  return (
    <Section title="Distributions">
      <div class="auto-grid option-grid">
        {choice("First quantity", across, setAcross)}
        {choice("Second quantity", up, setUp)}
      </div>
      <div class="auto-grid score-cards">
        <Histogram quantity={across} column={columns[0]} />
        <Histogram quantity={up} column={columns[1]} />
        <Chart
          title="One against the other"
          hint="Click a point to open that mitochondrion."
          xTitle={across.title}
          x={dots.map(({ x }) => x)}
          series={[{ title: up.title, values: dots.map(({ y }) => y), look: "dots" }]}
          onPick={(index) => open(index).catch(toastError)}
        />
      </div>
    </Section>
  );
}

function Histogram({ quantity, column }: { quantity: Quantity; column: Loaded<(number | null)[]> }) {
  const values = (column.data ?? []).filter((value) => value !== null).sort((a, b) => a - b);
  const { centres, counts } = histogramOf(values);
  const median = (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
  const lacking = column.data ? "No values" : (column.error?.message ?? "Loading");
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return (
    <Chart
      title={quantity.title}
      hint={values.length ? `Median ${formatNumber(median, 3)}, mean ${formatNumber(mean, 3)}` : lacking}
      xTitle={quantity.title}
      x={centres}
      series={[{ title: "Count", values: counts, look: "bars" }]}
    />
  );
}

function Instances({ measurement, wholeOnly }: Part) {
  const quantities = quantitiesOf(measurement.columns);
  const [order, setOrder] = useKept(`order ${measurement.id}`, { title: quantities[0].title, sign: -1 });
  const ordering = (order.sign < 0 ? "-" : "") + (quantities.find(({ title }) => title === order.title)?.name ?? "id");
  const paged = usePaged((range) => {
    const params = { path: { id: measurement.id }, query: { ordering, whole_only: wholeOnly, ...range } };
    return call(api.GET("/api/v1/measurements/{id}/instances/", { params }));
  }, `${measurement.id} ${ordering} ${wholeOnly}`);
  const name = (row: Row) => (
    <span class="row">
      <a href={placeOf(measurement, row)}>{row.id}</a>
      {row.touches_edge && <Badge tip="Cut off by the edge of what was measured">Edge</Badge>}
    </span>
  );
  const columns: Column<Row>[] = [
    { title: "Mitochondrion", sortBy: () => 0, cell: name },
    ...quantities.map(({ name, title, meaning }) => ({
      title,
      tip: meaning,
      align: "right" as const,
      sortBy: () => 0,
      cell: (row: Row) => (row[name] === null ? "–" : formatNumber(Number(row[name]), 3)),
    })),
  ];
  return (
    <Section title="Each mitochondrion" hint="Click one to see it in the viewer.">
      <Await loaded={paged}>
        {({ results }) => (
          <Revisited name={measurement.id}>
            <Table
              label="Instances"
              rows={results}
              rowKey={(row) => Number(row.id)}
              rowHref={(row) => placeOf(measurement, row)}
              {...{ columns, order }}
              onOrder={setOrder}
            />
          </Revisited>
        )}
      </Await>
      <Pager paged={paged} />
    </Section>
  );
}
