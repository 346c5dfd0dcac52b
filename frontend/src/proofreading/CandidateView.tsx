import "../ui/grids.css";

import {
  ArrowLeft,
  ArrowRight,
  Check,
  CircleCheck,
  Eye,
  EyeOff,
  Link,
  Scissors,
  Undo2,
  Wrench,
  X,
  ZoomIn,
  ZoomOut,
} from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, byId, call, type Schemas, useLoad, user } from "../api";
import { OUTCOMES } from "../evaluations/scores";
import { Badge, Button, Empty, formatCount, formatNumber, IconButton, toast, toastError } from "../ui";
import { viewerLink, wayBack, zoomFor } from "../ui/links";
import { clamp } from "../viewer/geometry/planes";
import { wholeImageLink } from "../viewer/review/queue";
import type { Volume } from "../viewer/types";
import { formatConfidence } from "./confidence";
import { isOnShow, Pictures } from "./Pictures";
import type { ProofreadingSession } from "./session";
import { type Candidate, nameOf, USUAL_LOOK, type Verdict, VERDICTS } from "./verdicts";

/** Nobody takes in a picture and answers this soon, so a second verdict is a key that bounced or a finger that slipped. */
const GLANCE_MS = 200;
const [LEAST_ZOOM, MOST_ZOOM] = [1 / 8, 4];

interface Props {
  proofreading: Schemas["Review"];
  session: ProofreadingSession;
  canJudge: boolean;
  likelyErrors: Schemas["LikelyError"][];
  /** The button that measures what was accepted. */
  measure: ComponentChildren;
}

/** The current candidate, with the keys and buttons that judge it. */
export function CandidateView({ proofreading, session, canJudge, likelyErrors, measure }: Props) {
  const { route } = useLocation();
  const [look, setLook] = useState(USUAL_LOOK);
  const { outlines } = look;
  const toggleOutlines = () => setLook({ ...look, outlines: !outlines });
  const zoomBy = (factor: number) => setLook({ ...look, zoom: clamp(look.zoom * factor, LEAST_ZOOM, MOST_ZOOM) });
  const volumeId = proofreading.volume.id;
  const volume = useLoad(() => call(api.GET("/api/v1/volumes/{id}/", byId(volumeId))), [volumeId]).data as
    Volume | undefined;
  const [slice, setSlice] = useState({ number: 0, z: 0 });
  const [rows, index, row] = [session.rows.value ?? [], session.index.value, session.current.value];
  const z = row && slice.number === row.number ? slice.z : row?.z;

  const card = useRef<HTMLElement>(null);
  const judgedAt = useRef(-Infinity);

  /** A verdict moves on to the next candidate, which the rest of a double click must not judge unseen. */
  const judge = async (verdict: Verdict, event: UIEvent, join = false) => {
    // The session is asked, not this render's `row`: two keys can come within one frame.
    const now = session.current.value;
    if (!canJudge || !now || (now.prediction_id === null && verdict !== "needs_fixing")) return;
    if (event.detail > 1 || event.timeStamp - judgedAt.current < GLANCE_MS) return;
    if (!isOnShow(card.current, now)) return toastError("Its picture has not arrived yet, so no verdict was given.");
    if (join && !now.neighbour) return toast("No other instance is near it. Join distant ones in the whole image.");
    judgedAt.current = event.timeStamp;
    return session.judge(verdict, join);
  };
  const giving = (verdict: Verdict) => (event: UIEvent) => void judge(verdict, event);
  const join = (event: UIEvent) =>
    void judge("accepted", event, true).then(
      (stored) => stored && toast(`${nameOf(stored)} and its neighbour are accepted as one.`),
    );
  const acceptAndCorrect = async (event: UIEvent) => {
    const saving = judge("accepted", event);
    const [path, next] = [location.pathname, session.index.value];
    const stored = await saving;
    // The answer can come much later, when the user has gone on to other things.
    if (stored && location.pathname === path && session.index.value === next) open(stored);
  };
  const open = (stored: Candidate, toCut = false) => {
    const { x, y, voxels, box, label } = stored;
    const zoom = zoomFor(voxels, box.stop[0] - box.start[0] === 1);
    wayBack.value = { volume: volumeId, href: location.pathname, title: "Back to the review" };
    const layers = { layer: proofreading.labels.id, overlay: proofreading.prediction.id };
    const place = { x, y, z, zoom };
    route(
      toCut
        ? wholeImageLink(proofreading, place)
        : viewerLink(volumeId, { ...layers, ...place, instance: label || null }),
    );
  };
  const split = () => {
    if (!row || !canJudge) return;
    open(row, true);
    toast("Draw a line where the two meet, and press Enter.");
  };
  const step = (by: number) =>
    row && setSlice({ number: row.number, z: clamp(z! + by, row.box.start[0], row.box.stop[0] - 1) });
  useKeys({
    a: giving("accepted"),
    r: giving("rejected"),
    l: giving("needs_fixing"),
    j: join,
    s: split,
    u: () => session.undo(),
    n: () => session.move(1),
    arrowright: () => session.move(1),
    arrowleft: () => session.move(-1),
    arrowup: () => step(-1),
    arrowdown: () => step(1),
    d: () => step(-1),
    f: () => step(1),
    "+": () => zoomBy(2),
    "=": () => zoomBy(2),
    "-": () => zoomBy(1 / 2),
    0: () => zoomBy(1 / look.zoom),
    o: toggleOutlines,
    v: () => row && open(row),
  });

  const nearEnd = session.beyond.value > 0 && index > rows.length - 30;
  useEffect(() => void (nearEnd && session.loadMore().catch(toastError)), [nearEnd]);

  const undo = canJudge && (
    <IconButton
      icon={Undo2}
      label="Undo"
      keys="U"
      disabled={!session.history.value.length}
      onClick={() => session.undo()}
    />
  );
  if (!row) {
    const back = rows.length > 0 && (
      <>
        <Button icon={ArrowLeft} onClick={() => session.move(-1)}>
          Back
        </Button>
        {undo}
      </>
    );
    return (
      <div class="card">
        <Empty
          icon={CircleCheck}
          title={rows.length ? "That was the last one" : "There are none of this kind"}
          actions={
            <>
              {back}
              {measure}
            </>
          }
        >
          Choose other filters, <a href={wholeImageLink(proofreading)}>add any that the model missed</a>, or{" "}
          <a href={`/projects/${proofreading.project}/train`}>train again</a> with your verdicts.
        </Empty>
      </div>
    );
  }
  const predicted = row.prediction_id !== null;
  return (
    <section ref={card} class="card proofreading-current" aria-label="Current instance">
      <div class="row">
        <h2>{nameOf(row)}</h2>
        <Standing row={row} likely={likelyErrors.filter(({ candidates }) => candidates.includes(row.number))} />
        <span class="grow" />
        <small>
          {formatNumber(index + 1)} of {formatNumber(rows.length + session.beyond.value)}
        </small>
      </div>
      <Pictures
        {...{ rows, index, look, volume }}
        proofreadingId={proofreading.id}
        z={z!}
        onWheel={(by, zooming) => (zooming || volume?.shape[0] === 1 ? zoomBy(2 ** (-by / 2)) : step(by))}
        onSlice={(z) => setSlice({ number: row.number, z })}
      />
      {canJudge && (
        <div class="proofreading-buttons">
          <Button icon={Check} disabled={!predicted} onClick={giving("accepted")}>
            Accept <kbd>A</kbd>
          </Button>
          <Button icon={X} disabled={!predicted} tip="It is not a mitochondrion at all" onClick={giving("rejected")}>
            Reject <kbd>R</kbd>
          </Button>
          <div class="row">
            <Button
              icon={Link}
              disabled={!row.neighbour}
              tip="Accept it as a part of its neighbour, outlined in white"
              onClick={join}
            >
              Join <kbd>J</kbd>
            </Button>
            <Button icon={Scissors} disabled={!predicted} tip="It is two: draw a line between them" onClick={split}>
              Split <kbd>S</kbd>
            </Button>
          </div>
          <Button icon={Wrench} tip="Keep it on a list to correct; nothing is written" onClick={giving("needs_fixing")}>
            Needs fixing <kbd>L</kbd>
          </Button>
        </div>
      )}
      <div class="row">
        <IconButton icon={ArrowLeft} label="Previous" keys="←" disabled={!index} onClick={() => session.move(-1)} />
        <IconButton icon={ArrowRight} label="Next" keys="N" onClick={() => session.move(1)} />
        {undo}
        <IconButton
          icon={outlines ? Eye : EyeOff}
          label={outlines ? "Hide outlines" : "Show outlines"}
          keys="O"
          onClick={toggleOutlines}
        />
        <IconButton
          icon={ZoomOut}
          label="Zoom out"
          keys="-"
          disabled={look.zoom <= LEAST_ZOOM}
          onClick={() => zoomBy(1 / 2)}
        />
        <IconButton
          icon={ZoomIn}
          label="Zoom in"
          keys="+"
          disabled={look.zoom >= MOST_ZOOM}
          onClick={() => zoomBy(2)}
        />
      </div>
      <div class="proofreading-buttons">
        {canJudge && predicted && row.verdict !== "accepted" && (
          <Button small variant="quiet" onClick={acceptAndCorrect}>
            Accept and correct
          </Button>
        )}
        <Button small variant="quiet" onClick={() => open(row)}>
          Open in the viewer <kbd>V</kbd>
        </Button>
      </div>
      <small>
        Slice {z} <kbd>D</kbd> <kbd>F</kbd> · {formatCount(row.voxels, "voxel")}
        {row.confidence !== null && ` · confidence ${formatConfidence(row.confidence)}`}
        {row.iou !== null && ` · IoU ${row.iou.toFixed(2)}`}
        <br />
        {predicted
          ? `Cyan is this one, ${row.neighbour ? "white its neighbour, " : ""}lilac other predicted ones`
          : "The model did not find this one. Lilac is predicted"}
        {proofreading.evaluation && ", amber labelled"}.
      </small>
    </section>
  );
}

function Standing({ row, likely }: { row: Candidate; likely: Schemas["LikelyError"][] }) {
  const { title, tone } = VERDICTS[row.verdict];
  const wrote = row.decided_by && (row.verdict === "accepted" || row.verdict === "rejected");
  return (
    <span class="badges">
      {row.verdict !== "undecided" && (
        <Badge tone={tone}>
          {title}
          {row.decided_by && row.decided_by.id !== user.value?.id && ` by ${row.decided_by.name}`}
        </Badge>
      )}
      {wrote && row.written_voxels < row.voxels && (
        <Badge tip="Painted voxels and complete regions were left as they are.">
          {row.written_voxels ? "Partly written" : "Nothing written"}
        </Badge>
      )}
      {likely.some(({ kind }) => kind === "split") && <Badge tone="warning">A fragment?</Badge>}
      {likely.some(({ kind }) => kind === "merge") && <Badge tone="warning">Two in one?</Badge>}
      {row.status === "false" && <Badge tip={OUTCOMES.false}>False</Badge>}
      {row.status === "matched" && <Badge tip={OUTCOMES.matched}>Matched</Badge>}
      {row.split && <Badge tip={OUTCOMES.split}>Split</Badge>}
      {row.merged && <Badge tip={OUTCOMES.merged}>Merged</Badge>}
    </span>
  );
}

function useKeys(actions: Record<string, (event: KeyboardEvent) => unknown>): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const press = (event: KeyboardEvent) => {
      const modified = event.ctrlKey || event.metaKey;
      const undo = modified && !event.shiftKey && event.key.toLowerCase() === "z";
      const key = undo ? "u" : event.key.toLowerCase();
      const typing = (event.target as Element).closest("input, select, textarea");
      // Held down on a button, Enter would click it over and over.
      if (key === "enter" && event.repeat) event.preventDefault();
      if (typing || (modified && !undo) || event.altKey || !Object.hasOwn(latest.current, key)) return;
      event.preventDefault();
      // A key that is held down may leaf through, but not judge what nobody has seen.
      if (!event.repeat || /^(arrow.*|d|f)$/.test(key)) latest.current[key](event);
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, []);
}
