/** What the viewer's regions panel and the volume's page both say and do about regions. */

import type { ComponentChildren } from "preact";

import { api, call, type Schemas, useLoad } from "../api";
import { formatCount, formatNumber, Notice, SelectField } from "../ui";

export type Region = Schemas["Region"];
export type Purpose = Region["purpose"];
type Box = Schemas["Box"];

export const PURPOSES = {
  train: { title: "Training", meaning: "Models learn from it." },
  test: { title: "Testing", meaning: "Kept from models, to score them fairly." },
};

export const PURPOSE_OPTIONS = Object.entries(PURPOSES).map(([value, { title }]) => ({
  value: value as Purpose,
  label: title,
}));

export function listRegions(layerId: string): Promise<Region[]> {
  return call(api.GET("/api/v1/layers/{id}/regions/", { params: { path: { id: layerId } } }));
}

export async function labelledSlices(layerId: string): Promise<number[]> {
  return (await call(api.GET("/api/v1/layers/{id}/slices/", { params: { path: { id: layerId } } }))).slices;
}

export function changeRegion({ id }: Region, body: Schemas["PatchedRegionRequest"]): Promise<Region> {
  return call(api.PATCH("/api/v1/regions/{id}/", { params: { path: { id } }, body }));
}

/** A box that is a region already is changed, not marked twice, so this can be repeated after a failure. */
export async function markRegions(layerId: string, boxes: Box[], purpose: Purpose, complete = true): Promise<void> {
  const existing = await listRegions(layerId);
  for (const box of boxes) {
    const same = existing.find(
      (region) => region.state === "marked" && `${region.box.start} ${region.box.stop}` === `${box.start} ${box.stop}`,
    );
    if (!same)
      await call(
        api.POST("/api/v1/layers/{id}/regions/", {
          params: { path: { id: layerId } },
          body: { box, purpose, complete },
        }),
      );
    else if (same.purpose !== purpose || same.complete !== complete) await changeRegion(same, { purpose, complete });
  }
}

/** Whole slices, from the first up to and without `stop`. */
export function slab(shape: readonly number[], first: number, stop: number): Box {
  return { start: [first, 0, 0], stop: [stop, shape[1], shape[2]] };
}

/** "7" or "7–12". */
export function sliceRange({ start, stop }: Box): string {
  return stop[0] - start[0] === 1 ? `${start[0]}` : `${start[0]}–${stop[0] - 1}`;
}

/** "slice 7" or "slices 7–12". */
export function describeSlices(box: Box): string {
  return `${box.stop[0] - box.start[0] === 1 ? "slice" : "slices"} ${sliceRange(box)}`;
}

export function PurposeField(props: { value: Purpose; onChange: (purpose: Purpose) => void }) {
  return <SelectField label="Use it for" hint={PURPOSES[props.value].meaning} options={PURPOSE_OPTIONS} {...props} />;
}

/**
 * Marking unlabelled slices complete would teach a model that their mitochondria are background. A form waits while
 * `checking`, so that the warning cannot come too late.
 */
export function useBlankSlices(layerId: string, boxes: Box[]): { checking: boolean; warning?: ComponentChildren } {
  const { data, error } = useLoad(() => labelledSlices(layerId), [layerId]);
  if (!data) return { checking: !error };
  const total = boxes.reduce((sum, { start, stop }) => sum + stop[0] - start[0], 0);
  const blank = total - data.filter((z) => boxes.some(({ start, stop }) => start[0] <= z && z < stop[0])).length;
  const which =
    total === 1
      ? "This slice has"
      : `${formatNumber(blank)} of these ${formatCount(total, "slice")} ${blank === 1 ? "has" : "have"}`;
  const warning = blank > 0 && (
    <Notice tone="warning">{which} no labels at all. Go on only if there are no mitochondria there.</Notice>
  );
  return { checking: false, warning };
}
