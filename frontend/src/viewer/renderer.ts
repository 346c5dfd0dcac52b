import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";

import type { Display, LayerLook } from "./display";
import { type Plane, PLANES } from "./geometry/planes";
import { type View, viewOf } from "./geometry/view";
import type { Navigation } from "./navigation";
import type { OpenLayer } from "./openLayer";
import { wishesAhead, wishesFor } from "./prefetch";
import type { Rgb } from "./render/colours";
import type { LabelStyle } from "./render/labels";
import { PROBABILITY, tintOf, UNCERTAINTY } from "./render/maps";
import type { Scene } from "./render/scene";
import { Surface } from "./render/surface";
import { TileCache } from "./tiles/cache";
import { CHANGES, type Comparison, difference, drawn, ERRORS, footprint } from "./tiles/derived";
import { LabelSource, type Sampler } from "./tiles/labels";
import { ImageSource } from "./tiles/source";
import type { Box, Point, Stroke, Volume } from "./types";

/** The longer side of the overview map, in pixels. */
const MAP_SIZE = 150;
/** The map is drawn larger and shrunk by the browser, which smooths it. */
const MAP_DENSITY = 2;
const GHOST_REACH = 20;
const GHOST = { opacity: 0.3, filled: false, dashed: true };
const FAINT: Partial<LabelStyle> = { opacity: 0.15, filled: false };
const UNSAVED: Partial<LabelStyle> = { opacity: 0.4, filled: true, dashed: true, palette: [[255, 70, 70]] };
export const PREVIEW_RGB: Rgb = [70, 235, 255];
const PREVIEW: LabelStyle = { opacity: 0.15, filled: true, dashed: true, selection: [], rim: 1, colour: PREVIEW_RGB };
const DRAFT: LabelStyle = { ...PREVIEW, opacity: 0.1, dashed: false, colour: [255, 225, 77] };
const DOOMED: LabelStyle = { ...PREVIEW, opacity: 0.45, colour: [255, 70, 70] };

/** What a click would add to the labels, or remove from them. */
export interface Draft {
  runs: number[];
  removes: boolean;
}

/** The object that a click would take. */
export interface Offer {
  from: Sampler;
  id: number;
}

export interface RendererHost {
  readonly volume: Volume;
  readonly navigation: Navigation;
  readonly display: Display;
  readonly slice: ReadonlySignal<number>;
  readonly selection: ReadonlySignal<readonly number[]>;
  readonly guesses: ReadonlySignal<readonly number[]>;
  readonly main: ReadonlySignal<OpenLayer | null>;
  readonly overlay: ReadonlySignal<OpenLayer | null>;
  readonly changedSince: ReadonlySignal<number | null>;
  readonly shownStrokes: ReadonlySignal<readonly Stroke[]>;
  readonly reviewing: { readonly pendingIds: ReadonlySignal<ReadonlySet<number> | undefined> } | null;
  readonly earlyLook: { readonly sampler: ReadonlySignal<Sampler | undefined> };
  readonly preview: { readonly sampler: ReadonlySignal<Sampler | undefined> };
  readonly tools: { readonly offer: ReadonlySignal<Offer | null>; readonly draft: ReadonlySignal<Draft | null> };
}

/** Keeps the canvases showing what the workbench's state says, and the cache loading what they need. */
export class Renderer {
  readonly cache = new TileCache();
  readonly surfaces: Record<Plane | "map", Surface> = {
    xy: new Surface(),
    xz: new Surface(),
    yz: new Surface(),
    map: new Surface(MAP_DENSITY),
  };
  readonly mapWanted = signal(true);
  /** The overview map's view of the slice. It is null while the whole slice is in sight anyway. */
  readonly map = computed(() => (this.mapNeeded.value ? this.mapView(this.host.slice.value) : null));
  /** The layer, if any, that has a probability map to show. */
  readonly layerWithMaps = computed(() => this.predicted.value?.layer.id);
  /** The maps that it can show. */
  readonly maps = computed(() => [...new Set([PROBABILITY, UNCERTAINTY, ...(this.predicted.value?.maps.value ?? [])])]);
  /** The map on show, if any. A prediction that lacks the chosen one shows its probabilities. */
  readonly shownMap = computed(() => {
    const { map, probability } = this.host.display;
    if (!this.predicted.value || !probability.visible.value) return null;
    return this.maps.value.includes(map.value) ? map.value : PROBABILITY;
  });
  /** How many slices away the ghost is: the nearest with labels, since people skip slices to interpolate them. */
  readonly ghostShift = computed(() => {
    const { display, main, slice } = this.host;
    const direction = { off: 0, previous: -1, next: 1 }[display.ghost.value];
    if (!direction || !main.value) return 0;
    const distances = main.value.slices.value.map((z) => (z - slice.value) * direction);
    const near = distances.filter((distance) => distance > 0 && distance <= GHOST_REACH);
    return direction * (near.length ? Math.min(...near) : 1);
  });
  /** The comparison on show, if any. */
  readonly comparison = computed(() => {
    const { main, overlay, display } = this.host;
    if (this.earlier.value) return CHANGES;
    return display.compare.value && main.value && overlay.value && display.overlay.visible.value ? ERRORS : null;
  });

  private readonly predicted = computed(() => {
    const { overlay, main } = this.host;
    return [overlay.value, main.value].find((open) => open?.layer.has_probability);
  });
  private readonly draft = computed(() => {
    const draft = this.host.tools.draft.value;
    return draft
      ? [{ source: drawn([{ value: 1, runs: draft.runs }]), style: draft.removes ? DOOMED : DRAFT, shift: 0 }]
      : [];
  });
  private readonly earlier = computed(() => {
    const { main, changedSince, volume } = this.host;
    const revision = changedSince.value;
    return main.value && revision !== null && new LabelSource(main.value.layer.id, volume, this.cache, revision);
  });
  private readonly image: ImageSource;
  private readonly mapSources = new Map<string, ImageSource>();
  private readonly stops: (() => void)[];
  private readonly mapNeeded = computed(() => {
    const view = this.mapWanted.value && this.host.navigation.view("xy");
    const [, height, width] = this.host.volume.shape;
    return !!view && (view.width * view.perX < width * 0.9 || view.height * view.perY < height * 0.9);
  });

  constructor(private readonly host: RendererHost) {
    const { volume, navigation, display } = host;
    this.image = new ImageSource(`/api/v1/volumes/${volume.id}/tiles/`, volume, this.cache);
    const full = computed(() => this.working());
    const shown = computed(() => (display.peeking.value ? { ...full.value, map: null, layers: [] } : full.value));
    const plain = computed(() => ({ ...full.value, map: null, layers: [] }));
    const show = (surface: Surface, view: View | null, scene: Scene) =>
      view ? surface.show(view, scene) : surface.hide();
    this.cache.listeners.add((wish) => {
      if (wish.source instanceof LabelSource) wish.source.tidy();
      for (const surface of Object.values(this.surfaces)) surface.arrived(wish);
    });
    this.stops = [
      effect(() => {
        const earlier = this.earlier.value;
        return () => void (earlier && this.cache.forget(earlier));
      }),
      ...PLANES.map((plane) => effect(() => show(this.surfaces[plane], navigation.view(plane), shown.value))),
      effect(() => show(this.surfaces.map, this.map.value, plain.value)),
      effect(() => {
        const views = navigation.views();
        const visible = views.flatMap((view) => wishesFor(full.value, view, volume.shape));
        const map = this.map.value ? wishesFor(plain.value, this.map.value, volume.shape) : [];
        const ahead = wishesAhead(full.value, views, volume.shape, navigation.plane.value, navigation.heading);
        this.cache.want(visible, [...map, ...ahead]);
      }),
    ];
  }

  redraw(box: Box): void {
    for (const plane of PLANES) this.surfaces[plane].invalidate(box);
  }

  /** Whether every tile of the XY view has arrived. */
  showsAll(): boolean {
    const view = this.host.navigation.view("xy");
    const wishes = view ? wishesFor(this.working(), view, this.host.volume.shape) : [];
    return !!view && wishes.every(({ source, address }) => this.cache.get(source, address));
  }

  close(): void {
    for (const stop of this.stops) stop();
    for (const surface of Object.values(this.surfaces)) surface.hide();
    this.cache.want([]);
  }

  /** The picture without what a click would add or remove. */
  scene(): Scene {
    const { display } = this.host;
    const [low, high] = display.contrast.value;
    const [map, opacity] = [this.shownMap.value, display.probability.opacity.value];
    return {
      image: this.image,
      contrast: display.inverted.value ? [high, low] : [low, high],
      map: map ? { source: this.mapSource(map), tint: tintOf(map), opacity } : null,
      layers: this.layers(),
    };
  }

  private working(): Scene {
    const scene = this.scene();
    return { ...scene, layers: [...scene.layers, ...this.draft.value] };
  }

  private layers(): Scene["layers"] {
    const { display, selection, guesses, shownStrokes, preview, tools } = this.host;
    const [main, overlay] = [this.host.main.value?.source, this.host.overlay.value?.source];
    const offer = tools.offer.value;
    const offered = (source: Sampler | undefined) => ({
      selection: offer && offer.from === source ? [offer.id] : [],
      lit: 0.45,
    });
    const layer = (source: Sampler | undefined, look: LayerLook, style: Partial<LabelStyle> = {}, shift = 0) => {
      const usual = { opacity: look.opacity.value, filled: look.look.value === "fill", dashed: false, selection: [] };
      return source && look.visible.value ? [{ source, style: { ...usual, ...style }, shift }] : [];
    };
    const sorted = (first: LabelSource, second: LabelSource, comparison: Comparison) =>
      layer(difference(first, second, comparison), display.labels, { palette: comparison.kinds.map(({ rgb }) => rgb) });

    const objects = preview.sampler.value ?? this.host.earlyLook.sampler.value;
    const previewed = objects ? [{ source: objects, style: { ...PREVIEW, ...offered(objects) }, shift: 0 }] : [];
    const earlier = this.earlier.value;
    if (main && earlier) {
      return [...previewed, ...layer(main, display.labels, FAINT), ...sorted(earlier, main, CHANGES)];
    }
    if (main && overlay && this.comparison.value) return [...previewed, ...sorted(main, overlay, ERRORS)];
    const shift = this.ghostShift.value;
    return [
      ...layer(overlay, display.overlay, { ...offered(overlay), only: this.host.reviewing?.pendingIds.value }),
      ...previewed,
      ...layer(shift ? main : undefined, display.labels, GHOST, shift),
      ...layer(main, display.labels, { selection: selection.value, guesses: guesses.value }),
      ...layer(shownStrokes.value.length ? footprint(shownStrokes.value) : undefined, display.labels, UNSAVED),
    ];
  }

  private mapSource(map: string): ImageSource {
    const route = `maps/${encodeURIComponent(map === UNCERTAINTY ? PROBABILITY : map)}`;
    const url = `/api/v1/layers/${this.layerWithMaps.value}/${route}/`;
    const source = this.mapSources.get(url) ?? new ImageSource(url, this.host.volume, this.cache, "uint8");
    this.mapSources.set(url, source);
    return source;
  }

  private mapView(z: number): View {
    const { shape, levels } = this.host.volume;
    const { proportions } = this.host.navigation;
    const [height, width] = [shape[1] * proportions[1], shape[2]];
    const zoom = MAP_SIZE / Math.max(height, width);
    const position: Point = [z, (shape[1] - 1) / 2, (shape[2] - 1) / 2];
    return viewOf({ position, zoom, proportions, levels }, "xy", Math.ceil(width * zoom), Math.ceil(height * zoom));
  }
}
