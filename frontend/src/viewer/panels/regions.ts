import { computed, type Signal, signal } from "@preact/signals";

import { listRegions, PURPOSES, type Region } from "../../regions";
import type { Bench, ShownRegion } from "../bench";
import type { Box } from "../types";

const POLL_MS = 10_000;

/** Blue and orange, solid and dashed: they differ to every eye. */
export const REGION_COLOURS = { train: "#56b4e9", test: "#f0a830" };

/** The regions of a bench's layer, for the panel and for the outlines over the image. */
class RegionStore {
  readonly state: Signal<{ regions?: Region[]; error?: Error }> = signal({});
  private asked = 0;

  constructor(private readonly bench: Bench) {}

  readonly refresh = async (): Promise<void> => {
    const turn = ++this.asked;
    const layer = this.bench.layer.peek();
    try {
      const regions = layer?.kind === "labels" ? await listRegions(layer.id) : [];
      if (turn === this.asked) this.show(regions);
    } catch (error) {
      if (turn === this.asked) this.state.value = { ...this.state.peek(), error: error as Error };
    }
  };

  show(regions: Region[] | undefined): void {
    this.state.value = { regions };
    this.bench.regions.value = (regions ?? []).map(outlineOf);
  }
}

function outlineOf({ box, purpose, complete }: Region): ShownRegion {
  const label = PURPOSES[purpose].title + (complete ? "" : ", not complete");
  return { box: box as Box, label, colour: REGION_COLOURS[purpose], dashed: purpose === "test" };
}

const stores = new WeakMap<Bench, RegionStore>();

export function regionsOf(bench: Bench): RegionStore {
  if (!stores.has(bench)) stores.set(bench, new RegionStore(bench));
  return stores.get(bench)!;
}

/** Keep `bench.regions` filled, with colleagues' regions too. Returns what stops it. */
export function watchRegions(bench: Bench): () => void {
  const store = regionsOf(bench);
  const stop = computed(() => bench.layer.value?.id).subscribe(() => {
    store.show(undefined);
    void store.refresh();
  });
  const timer = setInterval(() => document.hidden || store.refresh(), POLL_MS);
  return () => {
    stop();
    clearInterval(timer);
  };
}
