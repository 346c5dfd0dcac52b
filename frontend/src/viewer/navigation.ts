import { batch, computed, signal } from "@preact/signals";

import { AXES, type Axis, clamp, mapPoint, type Plane, PLANES } from "./geometry/planes";
import { proportionsOf } from "./geometry/units";
import { storedIndex, stride, type View, viewOf } from "./geometry/view";
import type { Box, Point, Volume } from "./types";

export type Layout = Plane | "all";

const MOST_ZOOM = 64;
/** The whole slice can be shrunk to this many pixels. */
const SMALLEST_SLICE = 100;

/** Where the views look. All three share one centre, which the crosshair marks, and one zoom. */
export class Navigation {
  readonly position;
  readonly zoom = signal(1);
  readonly layout = signal<Layout>("xy");
  /** The view that the pointer is in, or else XY. */
  readonly pointed = signal<Plane>("xy");
  /** The view that keys act on. */
  readonly plane = computed(() => (this.layout.value === "all" ? this.pointed.value : this.layout.value));
  readonly proportions: Point;
  /** Which way the user last stepped. */
  heading = 1;
  /** Until the user zooms or pans, the slice is kept fitted to the window. */
  fitting = true;

  private readonly sizes = signal<Partial<Record<Plane, [number, number]>>>({});

  constructor(private readonly volume: Volume) {
    this.proportions = proportionsOf(volume);
    this.position = signal(mapPoint(volume.shape, (size, axis) => (axis ? (size - 1) / 2 : Math.floor(size / 2))));
  }

  /** Null while the plane is not on screen. */
  view(plane: Plane): View | null {
    const size = this.sizes.value[plane];
    if (!size) return null;
    const { proportions, volume } = this;
    const camera = { position: this.position.value, zoom: this.zoom.value, proportions, levels: volume.levels };
    return viewOf(camera, plane, ...size);
  }

  views(): View[] {
    return PLANES.flatMap((plane) => this.view(plane) ?? []);
  }

  resize(plane: Plane, width: number, height: number): void {
    batch(() => {
      this.sizes.value = { ...this.sizes.value, [plane]: width && height ? [width, height] : undefined };
      if (this.fitting) this.setZoom(this.zoomToFit({ start: [0, 0, 0], stop: this.volume.shape }) * 0.98);
    });
  }

  goTo(point: Point): void {
    this.position.value = mapPoint(point, (value, axis) => clamp(value, 0, this.volume.shape[axis] - 1));
  }

  setAxis(axis: Axis, index: number): void {
    this.heading = Math.sign(index - this.position.value[axis]) || this.heading;
    this.goTo(mapPoint(this.position.value, (value, other) => (other === axis ? index : value)));
  }

  step(slices: number, plane = this.plane.value): void {
    const { normal } = AXES[plane];
    const level = this.view(plane)?.level ?? 0;
    const index = storedIndex(plane, Math.round(this.position.value[normal]), level);
    this.setAxis(normal, index + slices * stride(normal, level));
  }

  /** Move the picture by some pixels. */
  pan(plane: Plane, x: number, y: number): void {
    const { down, across } = AXES[plane];
    const pixels = (axis: Axis) => (axis === across ? x : axis === down ? y : 0);
    const perVoxel = (axis: Axis) => this.zoom.value * this.proportions[axis];
    this.fitting = false;
    this.goTo(mapPoint(this.position.value, (value, axis) => value - pixels(axis) / perVoxel(axis)));
  }

  /** Zoom, keeping still what lies `x`, `y` pixels from the middle of a view. */
  zoomBy(factor: number, plane = this.plane.value, x = 0, y = 0): void {
    batch(() => {
      const before = this.zoom.value;
      this.setZoom(before * factor);
      const growth = this.zoom.value / before - 1;
      this.pan(plane, -x * growth, -y * growth);
    });
  }

  setZoom(zoom: number): void {
    const longest = Math.max(...mapPoint(this.volume.shape, (size, axis) => size * this.proportions[axis]));
    this.zoom.value = clamp(zoom, Math.min(SMALLEST_SLICE / longest, 1), MOST_ZOOM);
  }

  fit(): void {
    const { shape } = this.volume;
    const { normal } = AXES[this.mainPlane()];
    batch(() => {
      this.goTo(mapPoint(this.position.value, (value, axis) => (axis === normal ? value : (shape[axis] - 1) / 2)));
      this.setZoom(this.zoomToFit({ start: [0, 0, 0], stop: shape }) * 0.98);
      this.fitting = true;
    });
  }

  /** Centre a box, or a point in it. The zoom changes only if the box would overflow the view or be a speck in it. */
  frame(box: Box, point?: Point): void {
    const filling = this.zoomToFit(box);
    const { normal } = AXES[this.mainPlane()];
    const middle = mapPoint(box.start, (start, axis) => (start + box.stop[axis] - 1) / 2);
    middle[normal] = Math.round(middle[normal]);
    batch(() => {
      this.fitting = false;
      if (this.zoom.value > filling) this.setZoom(filling * 0.9);
      else if (this.zoom.value < filling / 6) this.setZoom(Math.max(Math.min(filling / 3, 4), this.zoom.value));
      this.goTo(point ?? middle);
    });
  }

  /** Fill the view with a box, on its first slice unless one of its slices is on show. */
  fill(box: Box): void {
    const z = Math.round(this.position.value[0]);
    batch(() => {
      this.setZoom(this.zoomToFit(box) * 0.9);
      this.frame(box);
      this.setAxis(0, box.start[0] <= z && z < box.stop[0] ? z : box.start[0]);
    });
  }

  /** The view that fills the window, or the largest. */
  mainPlane(): Plane {
    return this.layout.value === "all" ? "xy" : this.layout.value;
  }

  private zoomToFit({ start, stop }: Box): number {
    const plane = this.mainPlane();
    const size = this.sizes.value[plane];
    if (!size) return this.zoom.value;
    const length = (axis: Axis) => (stop[axis] - start[axis]) * this.proportions[axis];
    return Math.min(size[0] / length(AXES[plane].across), size[1] / length(AXES[plane].down));
  }
}
