import { addObject } from "../assist/adding";
import { type Found, OutlineFinder, type Prompt } from "../assist/outlines";
import type { Editor } from "../editor";
import { cut } from "../geometry/planes";
import { type Spans, toRuns } from "../geometry/spans";
import { frameOf } from "../geometry/view";
import { profileAt } from "../tiles/profile";
import { type Box, NOT_MITOCHONDRION, type Point, UNPAINTED } from "../types";
import { boxBetween } from "./drags";
import type { ToolHost } from "./host";
import { apart, CLICK_SLACK, DOUBLE_CLICK_MS, type Gesture, type Pointer, shownVoxel, type Tool } from "./tool";

const XY_ONLY = "Outlines are added and removed in the XY view.";
const FROZEN = "That is in a submitted or approved region, which is frozen.";

/** One step in the making of the last outline. */
interface Step {
  key?: string;
  prompt: Prompt;
  /** Where it lies, once that is known. */
  box?: Box | null;
}

/** A click outlines the mitochondrion there, or removes the one that is labelled. Each gesture is one undo step. */
export class Outline implements Tool {
  private readonly finder: OutlineFinder;
  /** The last outline, and then its corrections. */
  private steps: Step[] = [];
  private pointer: Pointer | null = null;
  /** The last click. Until the pointer moves on, its result stays in plain sight. */
  private clicked: { pointer: Pointer; at: number; added: boolean } | null = null;
  private doomed: { id: number; state: string; spans: Spans; runs: number[] } | null = null;

  constructor(private readonly host: ToolHost) {
    this.finder = new OutlineFinder(
      host.volume.id,
      () => this.pointer && !host.tools.gesture && this.hover(this.pointer),
    );
  }

  press(from: Pointer): Gesture | void {
    const { host } = this;
    if (from.view.plane !== "xy") return host.notify(XY_ONLY);
    let [to, framing] = [from, false];
    return {
      move: (pointers) => {
        to = pointers[pointers.length - 1];
        if (from.erase || (!framing && apart(from, to) <= 3 * CLICK_SLACK)) return;
        framing = true;
        this.leave();
        host.tools.marks.value = [{ kind: "box", slice: from.view, from, to }];
      },
      end: () => {
        host.tools.marks.value = [];
        const box = framing && boxBetween(host, from, to);
        if (box) this.add({ ...this.promptFor(from), box });
        else if (framing) host.notify("Click a mitochondrion, or drag a box around one from corner to corner.");
        else this.tap(from);
      },
      cancel: () => (host.tools.marks.value = []),
    };
  }

  tap(pointer: Pointer): void {
    const { host, clicked } = this;
    const { voxel, view } = pointer;
    const editor = host.editing();
    if (!editor) return;
    if (view.plane !== "xy") return host.notify(XY_ONLY);
    if (!voxel) return host.notify("That is outside the image.");
    if (editor.isFrozen(voxel)) return host.notify(FROZEN);
    if (!host.display.labels.visible.value) {
      host.display.labels.visible.value = true;
      return host.notify("The labels were hidden, and a click may remove one. Now that they show, click again.");
    }
    // The second half of a double click would remove what the first has added.
    if (clicked?.added && this.staysAt(clicked.pointer, pointer) && Date.now() - clicked.at < DOUBLE_CLICK_MS) return;
    const [value, intent] = [host.valueAt(view, pointer), this.intentOf(pointer)];
    if (intent === "correct") this.correct(voxel, !pointer.erase && !this.holds(value));
    else if (pointer.erase) return host.notify("There is no outline of yours near there to correct. Click to add one.");
    else if (intent === "remove") this.remove(editor, pointer, value);
    else if (value === NOT_MITOCHONDRION)
      return host.notify("That is marked “not mitochondrion”. Erase the mark first.");
    else this.outline(pointer, voxel);
    this.leave();
    this.clicked = { pointer, at: Date.now(), added: intent !== "remove" };
  }

  hover(pointer: Pointer): void {
    const { host, clicked } = this;
    const { voxel, view } = pointer;
    const editor = host.editor.value;
    if (clicked && this.staysAt(clicked.pointer, pointer)) return;
    this.clicked = null;
    if (!editor || !voxel || view.plane !== "xy" || editor.isFrozen(voxel)) return this.leave();
    const [value, intent] = [host.valueAt(view, pointer), this.intentOf(pointer)];
    if (intent === "correct" || value === NOT_MITOCHONDRION) return this.leave();
    this.pointer = pointer;
    if (intent === "remove") {
      this.finder.rest();
      return this.show(this.profile(editor, pointer, value).runs, true);
    }
    const known = this.known(pointer);
    this.finder.want({ ...this.promptFor(pointer), point: voxel }, known);
    this.show(known?.runs);
  }

  leave(): void {
    this.pointer = null;
    this.finder.rest();
    this.show();
  }

  follow(): void {
    const { host } = this;
    const [id, z] = [host.current.value, Math.round(host.navigation.position.value[0])];
    if (host.volume.shape[0] === 1) return host.notify("This image has no other slices to follow it through.");
    if (!id) return host.notify("Outline a mitochondrion first, or Alt+click a labelled one.");
    this.steps = [];
    const body = { id, z, replace: true, inverted: host.display.inverted.value };
    const follow = async () => {
      const edit = await host.editing()?.send("operations/follow-outline", body, "Follow an outline");
      const slices = edit?.box ? edit.box.stop[0] - edit.box.start[0] : 0;
      if (slices)
        host.notify(`Added to instance ${edit?.instance_id}, on ${slices} ${slices > 1 ? "slices" : "slice"}.`);
      else if (edit) host.notify("It ends here, or is labelled already on the slices next to this one.");
    };
    void host.during("Following the outline through the slices", follow());
  }

  finish(): void {
    this.steps = [];
    this.leave();
  }

  /** Shift outlines afresh where there is nothing to correct, which replaces a guess in one step. */
  private intentOf(pointer: Pointer): "add" | "remove" | "correct" {
    const { host } = this;
    if (pointer.erase || pointer.shift || host.tools.correcting.value)
      return this.nearLast(pointer) ? "correct" : "add";
    return host.valueAt(pointer.view, pointer) > 0 ? "remove" : "add";
  }

  private staysAt(before: Pointer, now: Pointer): boolean {
    return before.view.index === now.view.index && apart(before, now) <= 2 * CLICK_SLACK;
  }

  /** The steps that have not been undone or refused. */
  private standing(): Step[] {
    const undoable = this.host.editor.value?.history.undo.value ?? [];
    return this.steps.filter((step) => undoable.some(({ key }) => key === step.key));
  }

  /** Whether the pointer is within the last outline's own size of it. */
  private nearLast({ view, u, v }: Pointer): boolean {
    return this.standing().some(({ prompt, box }) => {
      if (("point" in prompt ? prompt.point : prompt.box.start)[0] !== view.index) return false;
      const rect = box && cut(box, view);
      if (!rect) return box === undefined;
      const away = Math.hypot(Math.max(rect.left - u, u - rect.right, 0), Math.max(rect.top - v, v - rect.bottom, 0));
      return away <= Math.max(rect.right - rect.left, rect.bottom - rect.top, 40 * view.perX);
    });
  }

  private holds(value: number): boolean {
    return value > 0 && value === this.host.current.value;
  }

  private promptFor({ view }: Pointer) {
    return { inside: [], outside: [], zoom: 1 / view.perX, inverted: this.host.display.inverted.value };
  }

  private known(pointer: Pointer): Found | null {
    return this.finder.at(pointer, this.host.display.inverted.value);
  }

  /** With no outline at hand the server finds it as it saves, so that the click keeps its place in the queue. */
  private outline(pointer: Pointer, point: Point): void {
    const [known, editor] = [this.known(pointer), this.host.editor.value!];
    if (!known) return this.add({ ...this.promptFor(pointer), point });
    this.steps = [];
    this.send(
      known.prompt,
      { runs: known.runs },
      { view: pointer.view, spans: editor.allowed(pointer.view, known.spans) },
    );
  }

  private add(prompt: Prompt): void {
    this.steps = [];
    this.send(prompt, { outline: prompt });
  }

  private correct(voxel: Point, inside: boolean): void {
    this.steps = this.standing();
    const last = this.steps.at(-1)!.prompt;
    const others = (points: Point[]) => points.filter((point) => String(point) !== String(voxel));
    const prompt = { ...last, inside: others(last.inside), outside: others(last.outside) };
    prompt[inside ? "inside" : "outside"].push(voxel);
    this.send(prompt, { outline: prompt, corrects: this.steps.map(({ key }) => key) });
  }

  private send(prompt: Prompt, body: object, shown?: Parameters<typeof addObject>[4]): void {
    const { host } = this;
    const title = this.steps.length ? "Correct an outline" : "Outline";
    const sent = addObject(host, "operations/add-object", { ...body, tool: "outline" }, title, shown);
    const step: Step = { key: host.editor.value?.lastKey, prompt };
    this.steps.push(step);
    void sent.then((edit) => (step.box = edit?.box ?? null));
  }

  private remove(editor: Editor, pointer: Pointer, id: number): void {
    const { host } = this;
    const { view } = pointer;
    const paint = { value: UNPAINTED, only: id, spans: this.profile(editor, pointer, id).spans };
    const seed = shownVoxel(pointer);
    this.steps = [];
    if (host.selection.value.includes(id)) host.selection.value = host.selection.value.filter((other) => other !== id);
    const where = host.volume.shape[0] > 1 ? " from this slice" : "";
    void editor
      .send("operations/remove-object", { id, seed }, "Remove an object", { view, paint })
      .then((edit) => edit?.voxels && host.notify(`Removed it${where}. Ctrl+Z brings it back.`));
  }

  /** What a click on an instance would remove. */
  private profile(editor: Editor, pointer: Pointer, id: number): { spans: Spans; runs: number[] } {
    const { doomed } = this;
    const { view } = pointer;
    const state = JSON.stringify([
      view,
      editor.lastKey,
      editor.open.revision.value,
      editor.open.source.holds(view, frameOf(view)),
    ]);
    if (doomed?.id === id && doomed.state === state && doomed.spans.has(pointer)) return doomed;
    const spans = editor.allowed(view, profileAt(editor.open.source, view, pointer, this.host.volume.shape));
    this.doomed = { id, state, spans, runs: toRuns(spans, view) };
    return this.doomed;
  }

  private show(runs?: number[], removes = false): void {
    const { draft } = this.host.tools;
    if (runs !== draft.peek()?.runs) draft.value = runs ? { runs, removes } : null;
  }
}
