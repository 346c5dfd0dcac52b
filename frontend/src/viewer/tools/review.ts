import { sliceBounds } from "../geometry/planes";
import { polygon } from "../geometry/shapes";
import { toRuns } from "../geometry/spans";
import type { Correction, Reviewing } from "../review/reviewing";
import { profileAt } from "../tiles/profile";
import { NOT_MITOCHONDRION, type Point, UNPAINTED } from "../types";
import { cornersOf, drawingLine } from "./drags";
import type { ToolHost } from "./host";
import { apart, CLICK_SLACK, DOUBLE_CLICK_MS, type Gesture, type Pointer, shownVoxel, type Tool } from "./tool";
import { describeSlices } from "../../regions";

/** A line is a loop if it ends this near its start, against its own width. */
const CLOSED = 0.45;
const SCRAP_VOXELS = 200;
const XY_ONLY = "A review is corrected in the XY view. Press 1.";

/** A click rejects what is there or outlines what is missing, a line cuts, a loop redraws, and J joins. */
export class Review implements Tool {
  private pointer: Pointer | null = null;
  private clicked: { pointer: Pointer; at: number } | null = null;
  /** While two are being joined: a voxel of the first, once that is chosen. */
  private joining: Point[] | null = null;
  private readonly reviewing: Reviewing;

  constructor(private readonly host: ToolHost) {
    this.reviewing = host.reviewing!;
  }

  readonly keys = {
    Y: () => this.reviewing.answer(true),
    N: () => this.reviewing.answer(false),
    J: () => this.join(),
  };

  press(first: Pointer): Gesture | void {
    if (first.view.plane !== "xy") return this.host.notify(XY_ONLY);
    return drawingLine(this.host, first, {
      click: () => this.tap(first),
      line: (line) => this.stroke(line),
      over: () => this.show(),
    });
  }

  tap(pointer: Pointer): void {
    const { host, clicked } = this;
    const { view } = pointer;
    if (view.plane !== "xy") return host.notify(XY_ONLY);
    if (!pointer.voxel) return host.notify("That is outside the image.");
    // The second half of a double click would take back the first.
    if (clicked && apart(clicked.pointer, pointer) <= 2 * CLICK_SLACK && Date.now() - clicked.at < DOUBLE_CLICK_MS)
      return;
    this.clicked = { pointer, at: Date.now() };
    const [point, value, pending] = [shownVoxel(pointer), host.valueAt(view, pointer), this.pendingAt(pointer)];
    if (this.joining) return this.addToJoin(pointer);
    if (pointer.shift || !(value || pending)) {
      const outline = { point, zoom: 1 / view.perX, inverted: host.display.inverted.value };
      return this.outline({ outline }, pointer.shift && value + pending > 0);
    }
    const spans = pending ? profileAt(host.overlay.value!.source, view, pointer, host.volume.shape) : null;
    const guess = spans ? { view, paint: { value: NOT_MITOCHONDRION, only: UNPAINTED, spans } } : undefined;
    const rejecting = value !== NOT_MITOCHONDRION;
    void this.reviewing.correct({ toggle: point }, rejecting ? "Rejecting" : "Bringing back", guess).then((edit) => {
      // What was clicked may be the tip of something large.
      if (rejecting && edit?.box && edit.box.stop[0] - edit.box.start[0] > 1)
        host.notify(`Rejected on ${describeSlices(edit.box)}. Another click brings it back.`);
    });
  }

  hover(pointer: Pointer): void {
    const { offer } = this.host.tools;
    const id = this.pendingAt(pointer);
    this.pointer = pointer;
    if (id !== (offer.value?.id ?? 0)) offer.value = id ? { from: this.host.overlay.value!.source, id } : null;
  }

  leave(): void {
    this.pointer = this.host.tools.offer.value = null;
  }

  accept(): void {
    this.cancel();
    this.reviewing.acceptRest();
  }

  cancel(): boolean {
    const begun = !!this.joining;
    this.joining = null;
    this.show();
    return begun;
  }

  back(): boolean {
    return this.cancel();
  }

  finish(): void {
    this.cancel();
    this.leave();
  }

  /** The object under the pointer, if there is one, is the first of the two. */
  private join(): void {
    this.joining ??= [];
    if (this.pointer && this.isOnObject(this.pointer)) this.addToJoin(this.pointer);
    else this.host.notify("Click the two instances to join. Esc cancels.");
  }

  private addToJoin(pointer: Pointer): void {
    const { host } = this;
    if (!this.isOnObject(pointer)) return host.notify("Click an instance to join, or press Esc.");
    const points = (this.joining = [...this.joining!, shownVoxel(pointer)]);
    this.show();
    if (points.length < 2)
      return host.notify(`Click the one to join it to${host.volume.shape[0] > 1 ? ", on any slice" : ""}.`);
    this.cancel();
    void this.reviewing
      .correct({ join: points }, "Join")
      .then((edit) => edit?.voxels && host.notify("They are one now."));
  }

  private stroke(line: Pointer[]): void {
    const { host } = this;
    const [first, last] = [line[0], line[line.length - 1]];
    if (apart(first, last) > CLOSED * Math.max(...line.map((pointer) => apart(first, pointer)))) {
      const sent = this.reviewing.correct({ cut: cornersOf(line, host.volume.shape) }, "Cut");
      return void sent.then(
        (edit) => edit?.voxels && host.notify(`It is ${edit.new_ids.length + 1} mitochondria now.`),
      );
    }
    const spans = polygon(line, sliceBounds("xy", host.volume.shape));
    if (!spans.bounds) return host.notify("That loop holds no pixel of the image.");
    const { left, top, right, bottom } = spans.bounds;
    const overOne = this.isOnObject({ ...first, u: (left + right) / 2, v: (top + bottom) / 2 });
    this.outline({ draw: toRuns(spans, first.view), follow: !first.shift }, overOne);
  }

  private outline(correction: Correction, overOne: boolean): void {
    void this.host.during("Outlining", this.reviewing.correct(correction, "Outline")).then((edit) => {
      if (overOne && edit?.new_ids.length)
        this.host.notify("The rest of the old outline stays apart. If it is no mitochondrion, click it.");
      else if (correction.outline && edit?.new_ids.length && edit.voxels < SCRAP_VOXELS)
        this.host.notify("That outline is very small. If it is wrong, press Ctrl+Z and draw a loop instead.");
    });
  }

  private isOnObject(pointer: Pointer): boolean {
    return !!pointer.voxel && (this.host.valueAt(pointer.view, pointer) > 0 || this.pendingAt(pointer) > 0);
  }

  /** The id of the undecided instance that shows at a place, or 0. */
  private pendingAt(pointer: Pointer): number {
    const { host } = this;
    if (!host.overlay.value || host.valueAt(pointer.view, pointer)) return 0;
    const id = host.valueAt(pointer.view, pointer, host.overlay.value);
    return this.reviewing.pendingIds.value?.has(id) === false ? 0 : id;
  }

  private show(): void {
    this.host.tools.marks.value = (this.joining ?? []).map((point) => ({ kind: "seed", point, part: 1 }));
  }
}
