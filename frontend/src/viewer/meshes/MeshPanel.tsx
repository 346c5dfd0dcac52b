import "./meshes.css";

import { signal } from "@preact/signals";
import { Axis3d, Camera, Focus, Maximize2, Minimize2 } from "lucide-preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import { useLoad } from "../../api";
import {
  Button,
  Checkbox,
  formatCount,
  formatNumber,
  IconButton,
  Menu,
  Notice,
  Progress,
  Segmented,
  SelectField,
  toastError,
} from "../../ui";
import type { Subject } from "../figures/figure";
import { barOf, type Scale, scaleOf } from "../figures/scale";
import { SnapshotDialog } from "../figures/SnapshotDialog";
import { AXES, overlap, type Plane, PLANES, sliceBounds } from "../geometry/planes";
import { proportionsOf } from "../geometry/units";
import { settle } from "../panels/longList";
import { ColourChoice, ColourKey, ColourSettings, useColouring } from "./colouring";
import type { MeshHost } from "./host";
import { meshSubject } from "./meshFigure";
import { largestInstances, loadMeshes, selectedInstances } from "./meshLoading";
import type { MeshScene } from "./meshScene";
import { loadSection } from "./sectionLoading";

const SCOPES = [
  { value: "selected", label: "Selected" },
  { value: "all", label: "All" },
] as const;
const SECTIONS = [
  { value: "none", label: "None" } as const,
  ...PLANES.map((plane) => ({ value: plane, label: plane.toUpperCase() })),
];
const SETTLE_MS = 250;
const SECTION_SETTLE_MS = 40;
const SECTION_PIXELS = 2048;
const SCALE_BAR_ROOM = 130;

const scope = signal<"selected" | "all">("selected");
const section = signal<Plane | "none">("none");
const perspective = signal(false);
const centrelines = signal(false);

export function MeshPanel({ host }: { host: MeshHost }) {
  const { id } = host.layer.value!;
  return <Meshes key={id} host={host} layerId={id} />;
}

function useScene(host: MeshHost) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { data: library, error: unloaded } = useLoad(() => import("./meshScene"), []);
  const [scene, setScene] = useState<MeshScene | null>();
  useEffect(() => {
    if (!library) return;
    let made: MeshScene;
    try {
      made = new library.MeshScene(canvas.current!, host.volume.shape, proportionsOf(host.volume), (id) =>
        host.goToInstance(id).catch(toastError),
      );
    } catch {
      return setScene(null);
    }
    setScene(made);
    const stop = host.slice.subscribe((z) => made.showSlice(z));
    return () => {
      stop();
      made.dispose();
    };
  }, [library]);
  const problem = unloaded
    ? "The 3D view could not be loaded. Reload the page."
    : scene === null && "The 3D view needs WebGL. Turn on graphics acceleration in the browser's settings.";
  return { canvas, scene, problem };
}

/** Keeps the chosen EM slice in the scene: all of it, or the part around the instances once they have `loaded`. */
function useSection(host: MeshHost, scene: MeshScene | null | undefined, all: boolean, loaded: unknown) {
  const plane = section.value === "none" ? null : section.value;
  const index = plane ? Math.round(host.position.value[AXES[plane].normal]) : 0;
  const { data, error } = useLoad(
    async (abort) => {
      if (!plane) scene?.showSection(null);
      if (!plane || !scene || !(all || loaded)) return !plane;
      await settle(abort, SECTION_SETTLE_MS);
      const { down, across } = AXES[plane];
      const [whole, box] = [sliceBounds(plane, host.volume.shape), all ? null : scene.surroundings()];
      const near = box && {
        left: box.start[across],
        top: box.start[down],
        right: box.stop[across],
        bottom: box.stop[down],
      };
      const rect = (near && overlap(near, whole)) ?? whole;
      const picture = await loadSection(host, { plane, index }, rect, SECTION_PIXELS, abort);
      abort.throwIfAborted();
      scene.showSection(picture);
      return true;
    },
    [scene, plane, index, all || loaded, host.display.contrast.value, host.display.inverted.value],
    () => false,
  );
  return { ready: !!data, error };
}

function Meshes({ host, layerId }: { host: MeshHost; layerId: string }) {
  const { canvas, scene, problem } = useScene(host);
  const [progress, setProgress] = useState<number>();
  const [large, setLarge] = useState(false);
  useEffect(() => {
    if (!host.query.has("all")) return;
    host.query.delete("all");
    scope.value = "all";
    setLarge(true);
  }, []);
  const [snapshot, setSnapshot] = useState<Subject>();
  const all = scope.value === "all";
  const selection = host.selection.value;
  // A colleague's edits wait for an open snapshot, whose legend and notes speak of what it began with.
  const revision = useRef(0);
  if (!snapshot) revision.current = host.revision.value;
  const subject = all ? "all" : selection.join();

  const { data: loaded, error: unloaded } = useLoad(
    async (abort) => {
      if (!scene) return undefined;
      setProgress(undefined);
      await settle(abort, SETTLE_MS);
      const wanted = all ? await largestInstances(layerId, abort) : selectedInstances(selection, revision.current);
      const leftOut = await loadMeshes(scene, layerId, wanted, centrelines.value, abort, setProgress);
      return { ids: scene.ids, leftOut };
    },
    [scene, subject, revision.current, centrelines.value],
    () => false,
  );
  const slice = useSection(host, scene, all, loaded);
  const colouring = useColouring(host, layerId, revision.current);
  const { colourOf } = colouring;
  const scale = useMemo(() => scaleOf(host.volume, [2, 1, 0], perspective.value), [perspective.value]);
  useEffect(() => scene?.fit(), [scene, subject]);
  useEffect(() => {
    const highlighted = all ? selection : [];
    scene?.setLook({ colourOf, highlighted, perspective: perspective.value, centrelines: centrelines.value });
  }, [scene, all, selection, colourOf, perspective.value, centrelines.value]);

  const ids = loaded?.ids ?? [];
  const legend = colouring.legendFor(ids);
  const count = loaded?.leftOut
    ? `${all ? "The largest " : ""}${formatNumber(ids.length)} of ${formatNumber(ids.length + loaded.leftOut)} instances`
    : formatCount(ids.length, "instance");
  const takeSnapshot = () => {
    const unchecked = new Set(host.guesses.value);
    const guesses = ids.filter((id) => unchecked.has(id)).length;
    const notes = [
      ...(loaded?.leftOut ? [`${count} are shown.`] : []),
      ...(guesses ? [`It shows ${formatCount(guesses, "unchecked guess", "unchecked guesses")}.`] : []),
      ...(host.volume.stack_warnings ?? []),
      ...colouring.notesFor(ids),
    ];
    setSnapshot(meshSubject(host, scene!, { scale, legend, notes }));
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key === "Escape" && large) setLarge(false);
    if (large || (event.target === canvas.current && event.key.startsWith("Arrow"))) event.stopPropagation();
  };
  const error = problem || (unloaded ?? slice.error ?? colouring.error)?.message;
  return (
    <div class={`panel meshes ${large ? "large" : ""}`} onKeyDown={onKeyDown}>
      <div class="panel-head row">
        <Segmented label="Show" options={SCOPES} value={scope.value} onChange={(value) => (scope.value = value)} />
        <span class="grow" />
        <IconButton small icon={Focus} label="Reset the 3D view" onClick={() => scene?.fit("slanted")} />
        <Menu
          small
          label="Look along an axis"
          items={(["z", "y", "x"] as const).map((axis) => ({
            label: `Look along ${axis.toUpperCase()}`,
            onSelect: () => scene?.fit(axis),
          }))}
        >
          <Axis3d size={15} />
        </Menu>
        <IconButton
          small
          icon={Camera}
          label="Snapshot of the 3D view"
          disabled={!ids.length || !slice.ready || !colouring.ready}
          onClick={takeSnapshot}
        />
        <IconButton
          small
          icon={large ? Minimize2 : Maximize2}
          label={large ? "Back to the slices" : "Fill the window"}
          onClick={() => setLarge(!large)}
        />
      </div>
      <div class="panel-head options">
        <div class="columns">
          <ColourChoice colouring={colouring} />
          <SelectField
            label="EM slice"
            options={SECTIONS}
            value={section.value}
            onChange={(plane) => (section.value = plane)}
          />
        </div>
        <ColourSettings host={host} colouring={colouring} />
        <div class="columns">
          <Checkbox label="Centrelines" value={centrelines.value} onChange={(on) => (centrelines.value = on)} />
          <Checkbox label="Perspective" value={perspective.value} onChange={(on) => (perspective.value = on)} />
        </div>
      </div>
      {error && <Notice tone="error">{error}</Notice>}
      <div class="stage">
        <canvas ref={canvas} role="img" aria-label="3D view" tabIndex={0} />
        {scene && <ScaleBar scene={scene} scale={scale} />}
        {!loaded && !problem && !unloaded && <Progress label="Making surfaces" value={progress} />}
        {loaded && !ids.length && (
          <div class="empty">
            <p>{all ? "Nothing is labelled in this layer." : "Select a mitochondrion in the image or in the list."}</p>
            {!all && <Button onClick={() => (scope.value = "all")}>Show all</Button>}
          </div>
        )}
      </div>
      {legend.ramp && <ColourKey ramp={legend.ramp} grey={legend.kinds.length > 0} />}
      <div class="panel-foot">
        <small>
          {ids.length > 0 && <div>{count}</div>}
          {host.volume.voxel_size_nm.includes(null) && (
            <div>The voxel size is not known, so proportions may be off.</div>
          )}
          Drag to turn, scroll to zoom, click to go there.
        </small>
      </div>
      {snapshot && <SnapshotDialog subject={snapshot} onClose={() => setSnapshot(undefined)} />}
    </div>
  );
}

function ScaleBar({ scene, scale }: { scene: MeshScene; scale: Scale }) {
  if (!scene.voxelsPerPixel.value) return null;
  const bar = barOf(scale, scene.voxelsPerPixel.value, SCALE_BAR_ROOM);
  return (
    <div class="wb-scale" aria-label="Scale of the 3D view">
      {bar.text}
      <i style={{ width: `${bar.pixels}px` }} />
    </div>
  );
}
