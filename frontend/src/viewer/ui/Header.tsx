import {
  ArrowLeft,
  Brush,
  Camera,
  ChevronLeft,
  ChevronRight,
  Copy,
  FolderOpen,
  Lock,
  PanelRight,
  Plus,
  Zap,
} from "lucide-preact";
import { useEffect } from "preact/hooks";

import { HelpLink } from "../../manual/HelpLink";
import { Badge, Button, Checkbox, formatNumber, IconButton } from "../../ui";
import { DiskWarning } from "../../ui/DiskWarning";
import { wayBack } from "../../ui/links";
import { newInstance } from "../actions";
import type { Images } from "../images";
import { setGuided } from "../quickstart/quickStart";
import { SaveState } from "../saving/SaveState";
import { LARGEST_BRUSH } from "../tools/toolbox";
import type { Workbench } from "../workbench";
import { InstanceMenu } from "./InstanceMenu";
import { NumberBox } from "./NumberBox";

const SWITCHES = {
  fillOutlines: ["Fill outlines", "Fill an outline as soon as a stroke closes it"],
  protect: ["Protect others", "Never paint over another instance"],
  spareLabels: ["Protect instances", "Mark only where no instance is labelled"],
  eraseCurrentOnly: ["Current instance only", "Leave every other instance as it is"],
  takeIn3d: ["In 3D", "Take the whole object, not only what is on this slice"],
  correcting: ["Correct the last", "Clicks add to the last outline or take from it, as with Shift held"],
} as const;

export function Header({ workbench }: { workbench: Workbench }) {
  const { volume, panelOpen, reviewing } = workbench;
  const guided = workbench.guided.value;
  const toProject = `Go to the project ${workbench.project.name}`;
  const back =
    (wayBack.value?.volume === volume.id && wayBack.value) ||
    (reviewing && { href: reviewing.queueLink, title: "All images" });
  useEffect(() => () => void (wayBack.value = null), []);
  return (
    <header class="wb-header">
      {back ? (
        <a class="button" href={back.href}>
          <ArrowLeft size={18} /> {back.title}
        </a>
      ) : (
        <a
          class="button quiet icon"
          href={`/volumes/${volume.id}`}
          aria-label="Back to the volume"
          data-tip="Back to the volume"
        >
          <ArrowLeft size={18} />
        </a>
      )}
      {!reviewing && (
        <a class="button quiet icon" href={`/projects/${volume.project}`} aria-label={toProject} data-tip={toProject}>
          <FolderOpen size={18} />
        </a>
      )}
      <div class="wb-title">
        <h1 class="clip">{workbench.title}</h1>
        <small class="clip">{guided ? "Quick start" : (workbench.layer.value?.name ?? "No labels")}</small>
      </div>
      <ImageSteps images={workbench.images} />
      {volume.synthetic && <Badge tip="This volume was generated. It is not a micrograph.">Synthetic</Badge>}
      <hr />
      <div class="wb-options">
        {guided ? (
          workbench.tools.current.value.options?.includes("size") && <BrushSize workbench={workbench} />
        ) : workbench.editable.value ? (
          workbench.tools.name.value !== "review" && <Editing workbench={workbench} />
        ) : (
          <ReadOnly workbench={workbench} />
        )}
      </div>
      <DiskWarning />
      <SaveState queue={workbench.queue} always={workbench.editable.value} />
      <IconButton icon={Camera} label="Snapshot" onClick={() => (workbench.snapshotOpen.value = true)} />
      <HelpLink iconOnly section={guided ? "/manual/tutorial" : reviewing ? "/manual/reviewing" : undefined} />
      {!guided && !reviewing && (
        <>
          {workbench.layer.value ? (
            <IconButton icon={Zap} label="Quick start" onClick={() => setGuided(workbench, true)} />
          ) : (
            workbench.can.includes("learn") && (
              <Button
                icon={Zap}
                tip="Start from a first guess, and correct it"
                onClick={() => setGuided(workbench, true)}
              >
                Quick start
              </Button>
            )
          )}
          <IconButton
            icon={PanelRight}
            label="Side panel"
            keys="Q"
            pressed={panelOpen.value}
            onClick={() => (panelOpen.value = !panelOpen.value)}
          />
        </>
      )}
    </header>
  );
}

function ImageSteps({ images }: { images: Images }) {
  const place = images.place.value;
  if (!place || place.count < 2) return null;
  return (
    <div class="row wb-images" role="group" aria-label="Images">
      <IconButton
        small
        icon={ChevronLeft}
        label="Previous image"
        keys="<"
        disabled={!place.previous}
        onClick={() => void images.step("previous")}
      />
      <small>
        {formatNumber(place.number)} of {formatNumber(place.count)}
      </small>
      <IconButton
        small
        icon={ChevronRight}
        label="Next image"
        keys=">"
        disabled={!place.next}
        onClick={() => void images.step("next")}
      />
    </div>
  );
}

/** Why nothing can be painted, and the one step that changes that. */
function ReadOnly({ workbench }: { workbench: Workbench }) {
  const layer = workbench.layer.value;
  const mayLabel = workbench.can.includes("label");
  const prediction = [layer, workbench.overlay.value?.layer].find((other) => other?.kind === "prediction");
  const copy = workbench.layers.value.findLast((other) => other.kind === "labels" && other.copy_of === prediction?.id);
  const drawn = workbench.layers.value.find((other) => other.kind === "labels" && !other.copy_of);
  return (
    <>
      {(layer || !mayLabel) && (
        <span class="row muted">
          <Lock size={14} /> {mayLabel ? "A prediction is read-only" : "You can look, but not edit"}
        </span>
      )}
      {mayLabel && prediction && (
        <Button
          variant="primary"
          icon={Copy}
          tip="Correct this prediction in a label layer. The prediction stays as it is."
          onClick={() =>
            copy
              ? workbench.switchToLayer(copy)
              : workbench.makeLayer(`${prediction.name.slice(0, 230)}, proofread`, prediction)
          }
        >
          {copy ? "Go on proofreading" : "Proofread a copy"}
        </Button>
      )}
      {mayLabel && (
        <Button
          variant={prediction ? undefined : "primary"}
          icon={Brush}
          onClick={() => (drawn ? workbench.switchToLayer(drawn) : workbench.startLabelling())}
        >
          {drawn ? "Show over the labels" : "Start labelling"}
        </Button>
      )}
    </>
  );
}

function Editing({ workbench }: { workbench: Workbench }) {
  const { tools } = workbench;
  const [current, more] = [workbench.current.value, workbench.selection.value.length - 1];
  return (
    <>
      <output
        class="wb-current"
        aria-label="Current instance"
        data-tip="The instance that you paint. Alt+click another to switch."
      >
        <i class={`wb-swatch ${current ? "" : "unused"}`} style={{ color: tools.colour.value }} />
        {current ? `Instance ${current}` : "New instance"}
        {more > 0 && <span class="muted">+{more}</span>}
      </output>
      <IconButton icon={Plus} label="New instance" keys="N" onClick={() => newInstance(workbench)} />
      <InstanceMenu workbench={workbench} />
      {tools.current.value.options && <hr />}
      {tools.current.value.options?.map((name) =>
        name === "size" ? (
          <BrushSize workbench={workbench} />
        ) : (
          <div key={name} data-tip={SWITCHES[name][1]}>
            <Checkbox
              label={SWITCHES[name][0]}
              value={tools[name].value}
              onChange={(value) => (tools[name].value = value)}
            />
          </div>
        ),
      )}
      <Pending workbench={workbench} />
    </>
  );
}

/** Enter and Esc as buttons, for a hand that holds a pen. */
function Pending({ workbench: { tools, volume, current } }: { workbench: Workbench }) {
  const { accepts } = tools.current.value;
  if (tools.tool.follow && volume.shape[0] > 1 && current.value) {
    return (
      <Button
        small
        tip="Carry the current instance through the slices until it ends"
        onClick={() => tools.tool.follow?.()}
      >
        Follow
      </Button>
    );
  }
  if (!accepts || !tools.marks.value.some(({ kind }) => kind !== "cut")) return null;
  return (
    <>
      <hr />
      <Button small variant="primary" onClick={() => tools.tool.accept?.()}>
        {accepts}
      </Button>
      <Button small onClick={() => tools.tool.cancel?.()}>
        Cancel
      </Button>
    </>
  );
}

function BrushSize({ workbench: { tools } }: { workbench: Workbench }) {
  return (
    <div class="row wb-size" data-tip="The brush's diameter, in voxels" data-tip-keys="[ ]">
      Size
      <input
        type="range"
        aria-label="Brush size slider"
        max={Math.log(LARGEST_BRUSH)}
        step="any"
        value={Math.log(tools.size.value)}
        onInput={(event) => tools.resize(Math.exp(event.currentTarget.valueAsNumber))}
      />
      <NumberBox label="Brush size" value={tools.size.value} onChange={(size) => tools.resize(size)} />
    </div>
  );
}
