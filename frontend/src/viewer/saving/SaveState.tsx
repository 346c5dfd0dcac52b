import "./saving.css";

import { Check, CloudOff, Download, LoaderCircle, TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";

import { Button, Dialog, formatCount, formatDate, Notice } from "../../ui";
import { saveFile } from "../../ui/saveFile";
import { viewerLink } from "../../ui/links";
import { boxOfRuns } from "../geometry/spans";
import { currentQueue } from ".";
import type { SaveQueue } from "./queue";
import { requestOf, strokesOf, type Write } from "./writes";

const TROUBLES = {
  offline: ["Offline", "The server cannot be reached."],
  "signed-out": ["Signed out", "Your sign-in has ended."],
  server: ["Server fault", "The server could not save them."],
};

/** For pages outside the viewer: shows only while something is unsaved. */
export function UnsavedEdits() {
  return currentQueue.value && <SaveState queue={currentQueue.value} always={false} />;
}

/** "Saved" only when the server has confirmed everything. A click gives the details. */
export function SaveState({ queue, always }: { queue: SaveQueue; always: boolean }) {
  const [open, setOpen] = useState(false);
  const [waiting, refused] = [queue.waiting.value.length, queue.refused.value.length];
  const trouble = waiting > 0 && queue.trouble.value?.trouble;
  const [tone, Icon, text] = trouble
    ? (["warning", CloudOff, `${TROUBLES[trouble][0]}: ${formatCount(waiting, "edit")} waiting`] as const)
    : refused
      ? (["error", TriangleAlert, `${formatCount(refused, "edit")} refused`] as const)
      : waiting
        ? (["busy", LoaderCircle, "Saving"] as const)
        : (["saved", Check, "Saved"] as const);
  return (
    <>
      {(always || tone !== "saved") && (
        <button type="button" class={`button quiet save-state ${tone}`} onClick={() => setOpen(true)}>
          <Icon size={16} />
          <output aria-label="Save state" aria-live={trouble || refused ? "polite" : "off"}>
            {text}
          </output>
        </button>
      )}
      {open && <UnsavedDialog queue={queue} onClose={() => setOpen(false)} />}
    </>
  );
}

function download(writes: readonly Write[]): void {
  const requests = writes.map(requestOf);
  saveFile(new Blob([JSON.stringify({ version: 1, requests })], { type: "application/json" }), "unsaved-edits.json");
}

function UnsavedDialog({ queue, onClose }: { queue: SaveQueue; onClose: () => void }) {
  const [waiting, refused, trouble] = [queue.waiting.value, queue.refused.value, queue.trouble.value];
  const all = [...refused, ...waiting];
  const actions = all.length > 0 && (
    <>
      <Button icon={Download} tip="A copy that a script can send to the server" onClick={() => download(all)}>
        Download
      </Button>
      {trouble?.trouble === "server" && <Button onClick={() => queue.setAside()}>Set the oldest aside</Button>}
      {refused.length > 1 && (
        <Button onClick={() => refused.forEach((write) => queue.retry(write))}>Send all again</Button>
      )}
      {trouble && <Button onClick={() => queue.wake()}>Try now</Button>}
    </>
  );
  return (
    <Dialog title={all.length ? "Unsaved edits" : "Everything is saved"} onClose={onClose} actions={actions}>
      {!all.length && (
        <p class="hint">The server has confirmed each of your edits. They save themselves as you work.</p>
      )}
      {queue.unstored.value.length > 0 && (
        <Notice tone="error">
          This browser’s storage is full or switched off. Keep this tab open, or download your edits.
        </Notice>
      )}
      {waiting.length > 0 && (
        <p>
          <strong>{formatCount(waiting.length, "edit")} waiting.</strong>{" "}
          {trouble && (trouble.detail ?? TROUBLES[trouble.trouble][1])}{" "}
          {!queue.unstored.value.length &&
            "Edits are kept in this browser, even if you close it, and are sent as soon as they can be."}
        </p>
      )}
      {refused.map((write) => (
        <Refused key={write.key} queue={queue} write={write} onLeave={onClose} />
      ))}
    </Dialog>
  );
}

function Refused({ queue, write, onLeave }: { queue: SaveQueue; write: Write; onLeave: () => void }) {
  const [asked, setAsked] = useState(false);
  const box = boxOfRuns(strokesOf(write).map(({ runs }) => runs));
  const [z, y, x] = box?.start.map((start, axis) => Math.floor((start + box.stop[axis]) / 2)) ?? [];
  return (
    <Notice tone="error">
      <strong>{write.title}</strong>{" "}
      {box && (
        <a href={viewerLink(write.volume, { layer: write.layer, x, y, z, unsaved: write.key })} onClick={onLeave}>
          on slice {z}
        </a>
      )}
      {write.review && (
        <a href={`/reviews/${write.review}`} onClick={onLeave}>
          in this review
        </a>
      )}
      <small>{formatDate(new Date(write.order).toISOString())}</small>
      <p>{write.refusal}</p>
      <div class="actions">
        <Button
          small
          variant={asked ? "danger" : "quiet"}
          onClick={() => (asked ? queue.discard(write) : setAsked(true))}
        >
          {asked ? "Discard for good" : "Discard"}
        </Button>
        <Button small onClick={() => queue.retry(write)}>
          Send again
        </Button>
      </div>
    </Notice>
  );
}
