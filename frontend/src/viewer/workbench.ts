import { batch, computed, signal } from "@preact/signals";

import type { Project } from "../api";
import { displayFields, instancesIn, keepAddress, lastLayerOf, readDisplay, readNavigation } from "./address";
import { EarlyLook } from "./assist/earlyLook";
import { UncertainPlaces } from "./assist/places";
import { LivePreview } from "./assist/preview";
import { Display } from "./display";
import { Editor, type EditorHost } from "./editor";
import { boxOn, cut, overlap, sliceBounds, type Spot } from "./geometry/planes";
import { frameOf, toVoxels, type View } from "./geometry/view";
import { watchGuesses } from "./guesses";
import { Images } from "./images";
import type { Pin, ShownRegion } from "./markers";
import { Navigation } from "./navigation";
import type { Basics } from "./opening";
import { OpenLayer } from "./openLayer";
import type { PanelHost } from "./panels/host";
import { remembered } from "./remembered";
import { Renderer } from "./renderer";
import { Doubts } from "./review/doubts";
import type { Question } from "./review/questions";
import { Reviewing } from "./review/reviewing";
import type { SaveQueue } from "./saving/queue";
import { complaint, tryGet, tryPost } from "./saving/requests";
import type { LayerRoute } from "./saving/routes";
import type { Direction } from "./saving/undo";
import { strokesOf, type Write } from "./saving/writes";
import { Toolbox, type ToolboxHost } from "./tools/toolbox";
import type { Box, Edit, Layer, Point, Stroke, Volume } from "./types";

const LAYERS_MS = 3000;
const NOTICE_MS = 2500;
const NOTICE_MS_PER_LETTER = 45;

/** The layer to open, and those of the address's instances that it has. */
export interface Opening {
  layer: string | undefined;
  instances: number[];
}

/** The state of the viewer page: which layers are open, what is selected, and the parts that act on them. */
export class Workbench implements EditorHost, PanelHost, ToolboxHost {
  readonly userId: string;
  readonly volume: Volume;
  readonly project: Project;
  readonly can: readonly string[];
  readonly navigation: Navigation;
  readonly display: Display;
  readonly renderer: Renderer;
  readonly tools: Toolbox;
  readonly preview = new LivePreview(this);
  readonly earlyLook = new EarlyLook(this);
  readonly uncertain = new UncertainPlaces(this);
  readonly doubts = new Doubts(this);
  readonly images = new Images(this);
  /** The review whose whole image is on show. Its layers stay open. */
  readonly reviewing: Reviewing | null;
  readonly position;

  readonly layers;
  readonly main = signal<OpenLayer | null>(null);
  readonly overlay = signal<OpenLayer | null>(null);
  readonly editor = signal<Editor | null>(null);
  readonly selection = signal<readonly number[]>([]);
  readonly guesses = signal<readonly number[]>([]);
  readonly regions = signal<readonly ShownRegion[]>([]);
  readonly focus = signal<Box | null>(null);
  /** The square being corrected in the quick start. */
  readonly square = signal<Box | null>(null);
  readonly frozen = signal<readonly Box[]>([]);
  /** Polygons around what is not tissue in one slice, while they are shown: y, x, y, x and so on. */
  readonly gaps = signal<{ slice: number; outlines: number[][] } | null>(null);
  /** Rises whenever the volume's tissue or scale has been corrected. */
  readonly corrections = signal(0);
  readonly regionUndos = signal(0);
  readonly pins = signal<readonly Pin[]>([]);
  readonly changedSince = signal<number | null>(null);
  readonly shownStrokes = signal<readonly Stroke[]>([]);
  readonly linkFields = signal<Record<string, string>>({});
  readonly tab = signal("layers");
  readonly notice = signal("");
  /** What the user is waiting for. */
  readonly underWay = signal<readonly { text: string }[]>([]);
  readonly helpOpen = signal(false);
  readonly snapshotOpen = signal(false);
  readonly panelOpen = remembered("panel-open", innerWidth >= 600); // On a phone it would hide the image.

  readonly layer = computed(() => this.layers.value.find(({ id }) => id === this.main.value?.layer.id) ?? null);
  /** The quick start is on, and most of the viewer is out of sight. */
  readonly guided = computed(() => !!this.linkFields.value.quick);
  /** The places that are framed. The first is being asked about. */
  readonly questions = computed((): Question[] => {
    const doubt = this.doubts.current.value;
    return doubt ? [doubt] : (this.reviewing?.questions.value ?? []);
  });
  readonly editable = computed(() => this.editor.value !== null);
  readonly revision = computed(() => this.main.value?.revision.value ?? 0);
  readonly slice = computed(() => Math.round(this.position.value[0]));
  /** The instance that the brush paints. Without one, the next stroke starts a new instance. */
  readonly current = computed(() => this.selection.value.at(-1));

  private readonly lastLayer;
  private readonly stops: (() => void)[] = [];
  private noticeTimer?: ReturnType<typeof setTimeout>;
  private making: Promise<void> | null = null;
  private instanceRequests = 0;

  constructor(
    { volume, layers, project }: Basics,
    readonly queue: SaveQueue,
    readonly query: URLSearchParams,
    opening: Opening,
    readonly route: (url: string) => void,
  ) {
    [this.volume, this.project, this.can] = [volume, project, project.can];
    const review = query.get("review");
    this.reviewing = review && opening.layer ? new Reviewing(this, review, query.has("blind")) : null;
    this.userId = queue.user;
    this.layers = signal(layers);
    this.lastLayer = lastLayerOf(queue.user, volume.id);
    this.navigation = new Navigation(volume);
    this.position = this.navigation.position;
    this.display = new Display(volume);
    this.tools = new Toolbox(this);
    this.renderer = new Renderer(this);
    const defaults = displayFields(this.display);
    batch(() => this.readAddress(query, opening));
    this.stops.push(keepAddress(this, defaults));
    const listing = setInterval(() => document.hidden || void this.refreshLayers(), LAYERS_MS);
    this.stops.push(this.preview.start(), this.earlyLook.start(), watchGuesses(this), () => clearInterval(listing));
    this.stops.push(this.images.start(), this.doubts.start(), ...(this.reviewing ? [this.reviewing.start()] : []));
  }

  /** What the page and saved files are called. A blind review gives no name away. */
  get title(): string {
    return this.reviewing?.blind ? "Blind review" : this.volume.name;
  }

  close(): void {
    this.tools.finish();
    for (const stop of this.stops) stop();
    this.editor.value?.close();
    this.main.value?.close();
    this.overlay.value?.close();
    this.renderer.close();
  }

  openLayer(id: string | null): void {
    const layer = this.layers.value.find((other) => other.id === id);
    this.tools.finish();
    batch(() => {
      if (id === this.overlay.value?.layer.id) this.openOverlay(null);
      this.editor.value?.close();
      this.main.value?.close();
      const open = (this.main.value = layer ? new OpenLayer(layer, this.volume, this.renderer.cache) : null);
      const editable = open && layer?.kind === "labels" && this.can.includes("label");
      this.editor.value = editable ? new Editor(open, this) : null;
      this.selection.value = this.shownStrokes.value = [];
      this.changedSince.value = this.tools.draft.value = null;
      if (layer?.kind === "labels") this.lastLayer.value = layer.id;
      if (!editable && this.tools.current.value.edits) this.tools.choose("select");
    });
  }

  openOverlay(id: string | null): void {
    const layer = this.layers.value.find((other) => other.id === id && id !== this.main.value?.layer.id);
    this.overlay.value?.close();
    this.overlay.value = layer ? new OpenLayer(layer, this.volume, this.renderer.cache) : null;
  }

  /** Make a layer, empty or as a copy to proofread, and turn to it. */
  makeLayer(wanted = "Labels", copyOf?: Layer): Promise<void> {
    return this.addLayer(wanted, { copy_of: copyOf?.id });
  }

  /** Turn to the volume's drawn layer, which a colleague may have made a moment ago, or else make it. */
  startLabelling(): Promise<void> {
    return this.addLayer("Labels", { reuse: true });
  }

  private addLayer(wanted: string, how: { copy_of?: string; reuse?: true }): Promise<void> {
    const make = async () => {
      const taken = new Set(this.layers.value.map((layer) => layer.name));
      let name = wanted;
      for (let count = 2; taken.has(name); count++) name = `${wanted} ${count}`;
      const answer = await tryPost("/api/v1/volumes/{id}/layers/", { path: { id: this.volume.id } }, { name, ...how });
      if (!("value" in answer)) return this.notify(complaint(answer));
      const layer = answer.value;
      if (!this.layers.value.some(({ id }) => id === layer.id)) this.layers.value = [...this.layers.value, layer];
      this.switchToLayer(layer);
      await this.editor.value?.ids.fill();
      if (!how.copy_of) this.tools.choose("brush");
    };
    return (this.making ??= make().finally(() => (this.making = null)));
  }

  /** Open a label layer. A prediction that was open stays in sight, unless the layer is a copy of it. */
  switchToLayer(layer: Layer): void {
    const before = this.layer.value;
    this.openLayer(layer.id);
    if (before?.kind === "prediction" && before.id !== layer.copy_of) this.openOverlay(before.id);
  }

  async refreshLayers(): Promise<void> {
    const answer = await tryGet("/api/v1/volumes/{id}/layers/", { path: { id: this.volume.id } });
    if (!("value" in answer)) return;
    const known = this.layers.value;
    const newer = known.filter(({ id }) => !answer.value.some((layer) => layer.id === id));
    const all = [...answer.value, ...newer];
    if (JSON.stringify(all) !== JSON.stringify(known)) this.layers.value = all;
    // Whoever is looking at an unlabelled volume sees a colleague's first strokes.
    const first = !known.some(({ kind }) => kind === "labels") && all.find(({ kind }) => kind === "labels");
    if (first && !this.main.value && !this.making) this.openLayer(first.id);
  }

  editing(): Editor | null {
    if (this.editor.value) return this.editor.value;
    if (!this.can.includes("label")) this.notify("Your role in this project lets you look, but not edit.");
    else if (this.guided.value) this.notify("Corrections are made in a square. Ask for one on the right.");
    else if (this.main.value) this.notify("A prediction never changes. Proofread a copy of it, with the button above.");
    else this.notify("There is no label layer yet. Choose “Start labelling”.");
    return null;
  }

  send(route: LayerRoute, body: Record<string, unknown>, title: string): Promise<Edit | null> {
    return this.editing()?.send(route, body, title) ?? Promise.resolve(null);
  }

  saved(): Promise<boolean> {
    this.tools.finish();
    return this.queue.saved(this.layer.value?.id ?? "");
  }

  /** Undo or redo, and go to the place if it is out of sight: nothing should vanish unseen. */
  undoOrRedo(direction: Direction): void {
    void this.editing()?.undoing.undoOrRedo(direction, ({ box }) => box && this.reveal(box));
  }

  undoable<T>(request: () => Promise<T>): Promise<T> {
    const editor = this.editor.value;
    this.tools.finish();
    return editor ? editor.undoing.track(() => this.queue.sent(editor.open.layer.id).then(request)) : request();
  }

  recallActions(): void {
    void this.editor.value?.undoing.recall();
  }

  resend(writes: readonly Pick<Write, "key" | "route" | "body" | "title">[]): void {
    for (const { key, route, body, title } of writes) void this.editor.value?.add(key, route, body, title);
  }

  private reveal(box: Box): void {
    const inSight = (view: View) => {
      const rect = cut(box, view);
      return rect && overlap(rect, toVoxels(view, frameOf(view)));
    };
    if (this.navigation.views().some(inSight)) return;
    this.navigation.setAxis(0, Math.min(Math.max(this.slice.value, box.start[0]), box.stop[0] - 1));
    if (!this.navigation.views().some(inSight)) this.goToBox(box);
  }

  valueAt(view: View, { u, v }: Spot, open = this.main.peek()): number {
    const [left, top] = [Math.floor(u), Math.floor(v)];
    return open?.source.read(view, { left, top, right: left + 1, bottom: top + 1 })[0] ?? 0;
  }

  visibleBox(): Box {
    const view = this.navigation.view("xy");
    const whole = sliceBounds("xy", this.volume.shape);
    return boxOn(
      { plane: "xy", index: this.slice.value },
      (view && overlap(toVoxels(view, frameOf(view)), whole)) ?? whole,
    );
  }

  goTo(point: Point): void {
    this.navigation.fitting = false;
    this.navigation.goTo(point);
  }

  goToBox(box: Box): void {
    this.navigation.frame(box);
  }

  fillWith(box: Box): void {
    this.navigation.fill(box);
  }

  async goToInstance(id: number): Promise<void> {
    const request = ++this.instanceRequests;
    this.selection.value = [id];
    if (!this.main.value) return;
    const path = { id: this.main.value.layer.id, label: id };
    const answer = await tryGet("/api/v1/layers/{id}/instances/{label}/", { path });
    if (request !== this.instanceRequests) return;
    if ("value" in answer) this.navigation.frame(answer.value.box, answer.value.point);
    else this.notify("refusal" in answer ? `This layer has no instance ${id}.` : complaint(answer));
  }

  dragBox(): Promise<Box | null> {
    this.notify("Drag a box on the image. Esc cancels.");
    return this.tools.dragBox();
  }

  pickPoint(): Promise<Point | null> {
    return this.tools.pickPoint();
  }

  redraw(box: Box): void {
    this.renderer.redraw(box);
  }

  notify(text: string): void {
    this.notice.value = text;
    clearTimeout(this.noticeTimer);
    this.noticeTimer = setTimeout(() => (this.notice.value = ""), NOTICE_MS + text.length * NOTICE_MS_PER_LETTER);
  }

  async during<T>(text: string, work: Promise<T>): Promise<T> {
    const entry = { text };
    this.notice.value = "";
    this.underWay.value = [...this.underWay.value, entry];
    return work.finally(() => (this.underWay.value = this.underWay.value.filter((other) => other !== entry)));
  }

  private readAddress(query: URLSearchParams, { layer, instances }: Opening): void {
    const [layerId, overlayId] = [query.get("layer"), query.get("overlay")];
    const find = (id: string | null) => this.layers.value.find((layer) => layer.id === id);
    if ([layerId, overlayId].some((id) => id && !find(id))) this.notify("A layer in this link no longer exists.");
    this.openLayer(layer ?? null);
    this.openOverlay(overlayId);

    const covered = (find(overlayId) ?? find(layerId))?.covered_slices?.at(0);
    if (covered) this.navigation.setAxis(0, Math.floor((covered[0] + covered[1]) / 2));
    readNavigation(query, this.navigation);
    readDisplay(query, this.display);
    if (query.has("quick")) this.linkFields.value = { quick: "1" };
    else if (query.has("watch")) this.linkFields.value = { watch: query.get("watch")! };
    if (this.reviewing) {
      this.linkFields.value = { review: this.reviewing.id, blind: this.reviewing.blind ? "1" : "" };
      if (this.editable.value) this.tools.choose("review");
    }
    if (query.has("unsaved")) this.showRefused(query.get("unsaved"));
    this.selection.value = instances;
    const gone = instancesIn(query).filter((id) => !instances.includes(id));
    if (layer && gone.length) this.notify(`This layer has no instance ${gone.join(", ")}.`);
    const [first] = this.selection.value;
    if (first && !["x", "y", "z"].some((name) => query.has(name))) {
      void this.goToInstance(first);
      this.selection.value = instances; // Going there selects that one alone.
    }
  }

  /** Draw a refused write for as long as it is kept. */
  private showRefused(key: string | null): void {
    const write = computed(() => this.queue.refused.value.find((other) => other.key === key));
    this.stops.push(write.subscribe((found) => (this.shownStrokes.value = found ? strokesOf(found) : [])));
  }
}
