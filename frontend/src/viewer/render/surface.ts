import { cut, enclose, overlap, padded, type Rect } from "../geometry/planes";
import { denser, frameOf, toPixels, type View } from "../geometry/view";
import type { Wish } from "../tiles/cache";
import type { Box } from "../types";
import { OUTLINE_REACH } from "./labels";
import { drawScene, needs, type Scene } from "./scene";

/** On a dense screen, a larger picture than this is drawn at ordinary density, to stay quick. */
const MOST_PIXELS = 2_000_000;
/** The last slice stays up this long while the next one loads, so that stepping does not flicker. */
const HOLD_MS = 200;

/** A canvas that shows one view of a scene, and redraws only what changes. */
export class Surface {
  readonly canvas = document.createElement("canvas");
  private readonly context = this.canvas.getContext("2d", { alpha: false, willReadFrequently: true });
  private shown: { view: View; scene: Scene } | null = null;
  private image = new ImageData(1, 1);
  private dirty: Rect | null = null;
  private frame = 0;
  /** Which slice the canvas holds, and since when it has been waiting to show another. */
  private drawn = "";
  private heldSince: number | null = null;

  constructor(private readonly leastDensity = 1) {}

  show(view: View, scene: Scene): void {
    const fits = view.width * view.height * devicePixelRatio ** 2 <= MOST_PIXELS;
    this.shown = { view: denser(view, fits ? Math.max(devicePixelRatio, this.leastDensity) : 1), scene };
    const idle = !this.frame;
    this.touch(frameOf(this.shown.view));
    // Drawing in the wait for the next frame gets a new slice into that frame, where drawing after it might not.
    if (idle && this.moved()) queueMicrotask(() => this.complete() && this.flush());
  }

  hide(): void {
    this.shown = null;
    this.drawn = "";
  }

  /** Redraw where some voxels have changed. */
  invalidate(box: Box): void {
    if (!this.shown) return;
    for (const { view } of needs(this.shown.scene, this.shown.view)) this.touchVoxels(cut(box, view));
  }

  arrived({ source, address }: Wish): void {
    if (!this.shown || address.plane !== this.shown.view.plane) return;
    for (const need of needs(this.shown.scene, this.shown.view)) {
      if (need.source === source && need.view.index === address.index) this.touchVoxels(address.voxels);
    }
  }

  /** Draw what has changed, without waiting for the next frame. */
  flush(): void {
    const { shown } = this;
    const rect = shown && this.dirty && overlap(this.dirty, frameOf(shown.view));
    this.dirty = this.heldSince = null;
    if (!shown || !rect) return;
    const { view, scene } = shown;
    if (this.canvas.width !== view.width || this.canvas.height !== view.height || this.image.width !== view.width) {
      this.image = new ImageData((this.canvas.width = view.width), (this.canvas.height = view.height));
    }
    drawScene(new Int32Array(this.image.data.buffer), view, rect, scene);
    this.context?.putImageData(this.image, 0, 0, rect.left, rect.top, rect.right - rect.left, rect.bottom - rect.top);
    this.drawn = `${view.plane} ${view.index}`;
    // Tells assistive software, and scripts, which slice is up and whether all of it is.
    this.mark("aria-label", `${view.plane.toUpperCase()} slice ${view.index}`);
    this.mark("aria-busy", String(!this.complete()));
  }

  private mark(name: string, value: string): void {
    if (this.canvas.getAttribute(name) !== value) this.canvas.setAttribute(name, value);
  }

  private complete(): boolean {
    const wanted = this.shown ? needs(this.shown.scene, this.shown.view) : [];
    return wanted.every(({ source, view }) => source.holds(view, frameOf(view)));
  }

  private touchVoxels(voxels: Rect | null): void {
    if (!voxels || !this.shown) return;
    const { view } = this.shown;
    const pixels = overlap(padded(toPixels(view, voxels), OUTLINE_REACH), frameOf(view));
    if (pixels) this.touch(pixels);
  }

  private touch(pixels: Rect): void {
    this.dirty = enclose(this.dirty, pixels);
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.dirty && this.holding()) this.touch(this.dirty);
      else this.flush();
    });
  }

  /** Whether the canvas holds another slice than it should. */
  private moved(): boolean {
    const view = this.shown?.view;
    return !!view && !!this.drawn && this.drawn !== `${view.plane} ${view.index}`;
  }

  private holding(): boolean {
    if (!this.moved() || this.complete()) return false;
    this.heldSince ??= performance.now();
    return performance.now() - this.heldSince < HOLD_MS;
  }
}
