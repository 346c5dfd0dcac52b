/** The dialogs of a region's steps. */

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

import { api, byId, call, useLoad } from "../../api";
import { type Region, useCompletionWarning } from "../../regions";
import { Await, Dialog, formatCount, formatDate, FormDialog, Notice, TextField } from "../../ui";
import { DEEDS } from "../../work/states";
import type { PanelHost } from "./host";
import { teamOf } from "./team";

/** The steps that ask for a word first. */
const ASKING = {
  submit: { title: "Submit", label: "Note for the reviewer, if any", required: false },
  skip: { title: "Skip", label: "Why? A fold, a tear, out of focus…", required: true },
  "request-changes": { title: "Request changes", label: "What should change?", required: true },
};

export type AskingStep = keyof typeof ASKING;

interface NoteProps {
  step: AskingStep;
  region: Region;
  onSubmit: (note: string) => Promise<void>;
  onClose: () => void;
  disabled?: boolean;
  children?: ComponentChildren;
}

export function NoteDialog({ step, region, onSubmit, onClose, disabled, children }: NoteProps) {
  const [note, setNote] = useState("");
  const { title, label, required } = ASKING[step];
  return (
    <FormDialog
      title={`Region ${region.number}: ${title.toLowerCase()}`}
      submitLabel={title}
      disabled={disabled}
      onSubmit={() => onSubmit(note)}
      onClose={onClose}
    >
      {children}
      <TextField
        label={label}
        required={required}
        multiline={step === "request-changes"}
        maxLength={5000}
        value={note}
        onChange={setNote}
      />
    </FormDialog>
  );
}

export function SubmitDialog({ host, ...props }: Omit<NoteProps, "step"> & { host: PanelHost }) {
  const { layer, box } = props.region;
  const { checking, warning } = useCompletionWarning(layer, [box]);
  const { id, prefilled } = props.region;
  const fresh = useLoad(async () => (prefilled ? call(api.GET("/api/v1/regions/{id}/", byId(id))) : null), []).data;
  const inside = (point: number[]) => point.every((place, axis) => box.start[axis] <= place && place < box.stop[axis]);
  const open = teamOf(host).comments.rows.value?.filter(
    ({ point, resolved_by }) => !resolved_by && inside(point),
  ).length;
  return (
    <NoteDialog step="submit" disabled={checking} {...props}>
      <p>
        Submit when every mitochondrion in the region is painted. It is then frozen until you withdraw it or a reviewer
        sends it back.
      </p>
      {warning}
      {fresh?.prefill_changed === 0 && (
        <Notice tone="warning">
          You have not changed the model's guess. The reviewer is told so, and the next model learns from it.
        </Notice>
      )}
      {!!open && <Notice>It has {formatCount(open, "open comment")}.</Notice>}
    </NoteDialog>
  );
}

export function StepsDialog({ region, onClose }: { region: Region; onClose: () => void }) {
  const events = useLoad(() => call(api.GET("/api/v1/regions/{id}/events/", byId(region.id))), []);
  return (
    <Dialog title={`Region ${region.number}: steps so far`} onClose={onClose}>
      <Await loaded={events}>
        {(all) => (
          <ol class="happenings stack tight">
            {all[0]?.step !== "hand-out" && (
              <li>
                {region.created_by.name} marked it<small>{formatDate(region.created_at)}</small>
              </li>
            )}
            {all.map(({ actor, step, note, revision, created_at }) => (
              <li key={created_at}>
                {actor.name} {step === "hand-out" ? "handed it out" : `${DEEDS[step]} it`}
                {step === "assign" ? ` to ${note || "the pool"}` : note && <q>{note}</q>}
                <small>
                  {formatDate(created_at)} · revision {revision}
                </small>
              </li>
            ))}
          </ol>
        )}
      </Await>
    </Dialog>
  );
}
