/** Colouring instances by a column of the layer's newest measurement of the whole volume. */

import { signal } from "@preact/signals";
import { useContext, useMemo, useState } from "preact/hooks";

import { api, byId, call, isUnfinished, type Job, type Schemas, useLoad } from "../../api";
import { Button, formatCount, JobProgress, Notice, NumberField, SelectField } from "../../ui";
import type { Legend, Ramp } from "../figures/lettering";
import { settle } from "../panels/longList";
import { css, idRgb, type Rgb } from "../render/colours";
import { colourScale, NO_VALUE } from "./colourScale";
import { type MeshHost, QuantitiesOf } from "./host";

type Measurement = Schemas["Measurement"];

const BY_INSTANCE = "";
/** Stands for the first column, until it is known which there are. */
const ANY_MEASURE = "*";
const SETTLE_MS = 250;

// They last from one volume to the next, so that figures of several can share one scale.
const chosen = signal(BY_INSTANCE);
const ends = signal<Record<string, [number | null, number | null]>>({});

async function newestMeasurement(project: string, layer: string, signal: AbortSignal) {
  const params = { path: { id: project }, query: { layer } };
  const { results } = await call(api.GET("/api/v1/projects/{id}/measurements/", { params, signal }));
  const whole = results.find(({ within, stale }) => within === "volume" && !stale.length);
  return whole ?? results.find(({ within }) => within !== "box") ?? null;
}

/** Where a bad section parts a mitochondrion, the table has one row for both parts. */
async function joinedIn({ layer, within }: Measurement, signal: AbortSignal) {
  if (within !== "volume") return [];
  // If the site will not say, the parts without a row stay grey.
  return (await api.GET("/api/v1/layers/{id}/instances/joined/", { ...byId(layer.id), signal })).data ?? [];
}

async function loadValues(measurement: Measurement, name: string, signal: AbortSignal) {
  const { id } = measurement;
  const column = (name: string) =>
    call(api.GET("/api/v1/measurements/{id}/columns/{name}/", { params: { path: { id, name } }, signal }));
  const [ids, values, cut] = await Promise.all(["id", name, "touches_edge"].map(column));
  const rows = new Map(ids.map((id, row) => [id!, row]));
  for (const { id, measured_as } of await joinedIn(measurement, signal)) {
    if (rows.has(measured_as) && !rows.has(id)) rows.set(id, rows.get(measured_as)!);
  }
  // What the edge of a complete region cuts is on show whole, so the number of its part would be wrong.
  const known = (row: number) => values[row] !== null && (measurement.within === "volume" || !cut[row]);
  return {
    values: new Map([...rows].flatMap(([id, row]) => (!known(row) ? [] : [[id, values[row]!] as const]))),
    cut: new Set(ids.filter((_, row) => cut[row] && known(row))),
  };
}

export type Colouring = ReturnType<typeof useColouring>;

export function useColouring(host: MeshHost, layerId: string, revision: number) {
  const wanted = chosen.value !== BY_INSTANCE;
  const newest = useLoad(
    async (signal) => {
      if (wanted) await settle(signal, SETTLE_MS);
      return newestMeasurement(host.volume.project, layerId, signal);
    },
    [wanted && revision],
  );
  const measurement = newest.data;
  const quantities = useContext(QuantitiesOf)(measurement?.columns ?? []);
  const quantity = wanted ? (quantities.find(({ name }) => name === chosen.value) ?? quantities.at(0)) : undefined;
  // The numbers of labels that have changed since would be wrong for what is on show.
  const current = measurement?.stale.length === 0 ? measurement.id : undefined;
  const table = useLoad(
    async (signal) => (current && quantity ? loadValues(measurement!, quantity.name, signal) : undefined),
    [current, quantity?.name],
  );
  const [from, to] = ends.value[quantity?.name ?? ""] ?? [null, null];
  const scale = useMemo(
    () => table.data && colourScale(quantity!.title, [...table.data.values.values()], from, to),
    [table.data, from, to],
  );
  const colourOf = useMemo(() => {
    if (!wanted) return idRgb;
    return (id: number): Rgb => {
      const value = table.data?.values.get(id);
      return scale && value !== undefined ? scale.colourOf(value) : NO_VALUE;
    };
  }, [wanted, scale]);
  return {
    ...{ wanted, measurement, quantities, quantity, scale, from, to, colourOf },
    reload: newest.reload,
    error: wanted ? (newest.error ?? table.error) : undefined,
    /** Whether the instances have the colours that were asked for. */
    ready: !wanted || !!scale,
    legendFor(ids: readonly number[]): Legend {
      const grey = scale && ids.some((id) => !table.data?.values.has(id));
      return { ramp: scale?.ramp, kinds: grey ? [{ title: "No value", rgb: NO_VALUE }] : [] };
    },
    notesFor(ids: readonly number[]): string[] {
      if (!scale) return [];
      const cut = ids.filter((id) => table.data?.cut.has(id)).length;
      const count = formatCount(cut, "instance is", "instances are");
      return [
        ...(cut ? [`${count} cut by an edge, and coloured by the part that is inside.`] : []),
        ...measurement!.warnings,
        ...measurement!.cautions,
      ];
    },
  };
}

export function ColourChoice({ colouring: { wanted, quantities, quantity } }: { colouring: Colouring }) {
  const measures = quantities.map(({ name, title }) => ({ value: name, label: title }));
  return (
    <SelectField
      label="Colour by"
      options={[
        { value: BY_INSTANCE, label: "Instance" },
        ...(measures.length ? measures : [{ value: ANY_MEASURE, label: "A measure…" }]),
      ]}
      value={wanted ? (quantity?.name ?? ANY_MEASURE) : BY_INSTANCE}
      onChange={(name) => (chosen.value = name)}
    />
  );
}

/** The ends of the scale or, where there is nothing to colour by, the way to get it. */
export function ColourSettings({ host, colouring }: { host: MeshHost; colouring: Colouring }) {
  const { wanted, measurement, quantity, scale, from, to } = colouring;
  if (!wanted || measurement === undefined) return null;
  if (!measurement || measurement.stale.length || !quantity) {
    return <Measuring host={host} why={measurement?.stale.join(" ")} onMeasured={colouring.reload} />;
  }
  const set = (...both: [number | null, number | null]) => (ends.value = { ...ends.value, [quantity.name]: both });
  return (
    <>
      <div class="columns">
        <NumberField label="From" placeholder={String(scale?.low ?? "")} value={from} onChange={(at) => set(at, to)} />
        <NumberField label="To" placeholder={String(scale?.high ?? "")} value={to} onChange={(at) => set(from, at)} />
      </div>
      {scale === null && (
        <Notice tone="warning">
          {from === null && to === null ? "No instance has a value for this." : "“From” must be less than “To”."}
        </Notice>
      )}
    </>
  );
}

function Measuring({ host, why, onMeasured }: { host: MeshHost; why?: string; onMeasured: () => void }) {
  const [job, setJob] = useState<Job>();
  const end = (ended: Job) => {
    setJob(ended);
    onMeasured();
  };
  const start = async () => {
    await host.saved();
    const params = { path: { id: host.layer.value!.id } };
    // A study reads the newest measurement too, and must go on getting the layer and the part that were chosen for it.
    const body = { as_source: false, within: "before" } as const;
    setJob(await call(api.POST("/api/v1/layers/{id}/measurements/", { params, body })));
  };
  if (job && isUnfinished(job)) return <JobProgress jobId={job.id} onEnd={end} />;
  return (
    <Notice tone={job && job.status !== "succeeded" ? "error" : "info"}>
      <p>{(job?.status !== "succeeded" && job?.message) || why || "This layer has not been measured as a whole."}</p>
      {host.can.includes("learn") ? (
        <Button small onClick={start}>
          {why ? "Measure again" : "Measure"}
        </Button>
      ) : (
        <p>Your role may not measure. Ask a colleague to.</p>
      )}
    </Notice>
  );
}

export function ColourKey({ ramp: { title, colours, ticks }, grey }: { ramp: Ramp; grey: boolean }) {
  return (
    <div class="colour-key" role="group" aria-label="Colour scale">
      {title}
      {grey && <span class="muted">. Grey: no value</span>}
      <div class="ramp" style={{ background: `linear-gradient(to right, ${colours.map(css)})` }} />
      <div class="ticks">
        {ticks.map(({ at, text }) => (
          <span key={at} style={{ left: `${100 * at}%` }}>
            {text}
          </span>
        ))}
      </div>
    </div>
  );
}
