import { ArrowRight, Check, GitCompare, History, Lock, X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, briefly, call } from "../../api";
import { describeSlices, type Region } from "../../regions";
import { Button, formatCount, IconButton, toast, toastError } from "../../ui";
import {
  describeAgreement,
  isFrozen,
  nextForApproval,
  PrefillBadge,
  regionLink,
  StateBadge,
  takeNext,
} from "../../work/states";
import type { PanelHost } from "./host";
import { type AskingStep, NoteDialog, StepsDialog, SubmitDialog } from "./stepDialogs";
import { teamOf } from "./team";

type Step = Region["steps"][number];

/** Above the image: the region at hand with what can be done about it, and word of late strokes. */
export function RegionBanner({ host, children }: { host: PanelHost; children?: ComponentChildren }) {
  const team = teamOf(host);
  const region = team.region.value;
  const late = team.lateStrokes.rows.value?.length ?? 0;
  if (!region && !late && !children) return null;
  return (
    <section class="region-banner" aria-label="Region at hand">
      {region && <AtHand key={region.id} host={host} region={region} />}
      {children}
      {late > 0 && host.tab.value !== "regions" && (
        <div class="row">
          <span class="grow">
            {formatCount(late, "stroke")} of yours came too late for a frozen region, and {late === 1 ? "is" : "are"}{" "}
            kept aside.
          </span>
          <Button small onClick={() => (host.tab.value = "regions")}>
            See them
          </Button>
        </div>
      )}
    </section>
  );
}

/** Where to go when no region is left: to the rounds if the last one serves them, and otherwise home. */
async function placeAfter(last: Region, projectId: string): Promise<string> {
  const { rounds } = await call(api.GET("/api/v1/projects/{id}/rounds/", briefly(projectId)));
  const serves = rounds.some(({ regions }) => last.purpose === "test" || regions.some(({ id }) => id === last.id));
  return serves ? `/projects/${projectId}/rounds` : "/";
}

function AtHand({ host, region }: { host: PanelHost; region: Region }) {
  const { route } = useLocation();
  const team = teamOf(host);
  const [dialog, setDialog] = useState<AskingStep | "history">();
  const [finished, setFinished] = useState<"labelling" | "approving">();
  const may = (step: Step) => region.steps.includes(step);
  const mine = String(region.assignee?.id) === host.userId;

  const take = async (step: Step, note = "") => {
    if ((step === "submit" || step === "approve") && !(await host.saved())) {
      throw new Error("Some of your edits were refused. Send them again or discard them first: see the top bar.");
    }
    const params = { path: { id: region.id } };
    const request = () =>
      call(
        step === "approve"
          ? api.POST("/api/v1/regions/{id}/approve/", { params, body: { revision: host.revision.peek() } })
          : api.POST(`/api/v1/regions/{id}/${step}/`, { params, body: { note } }),
      );
    // One's own region starts by being opened, which is nothing to undo.
    await (step === "start" && mine ? request() : host.undoable(request)).finally(team.regions.refresh);
    setFinished(
      step === "submit" || step === "skip"
        ? "labelling"
        : step === "approve" || step === "request-changes"
          ? "approving"
          : undefined,
    );
  };
  const next = async () => {
    const found = await (finished === "labelling" ? takeNext : nextForApproval)(host.volume.project);
    if (!found) toast(`That was the last region to ${finished === "labelling" ? "label" : "review"} in this project.`);
    setFinished(undefined);
    await team.regions.refresh();
    if (!found) return route(await placeAfter(region, host.volume.project));
    if (found.layer.volume !== host.volume.id) return route(regionLink(found));
    // Its link may be the one that opened this page, and following that again would do nothing.
    if (found.layer.id !== region.layer) {
      await host.refreshLayers();
      host.openLayer(found.layer.id);
      await team.regions.refresh();
    }
    team.arriveAt(found);
  };
  const compareNow = async () => {
    await call(api.POST("/api/v1/regions/{id}/compare/", { params: { path: { id: region.id } } }));
    toast("What has been submitted is being compared.");
  };
  useEffect(() => host.regionUndos.subscribe(() => setFinished(undefined)), []);
  useEffect(() => {
    if (mine && may("start")) take("start").catch(toastError);
    return () => void (host.changedSince.value = null);
  }, []);

  // The button that was pressed has gone with its step.
  const onward = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    if (!dialog) onward.current?.querySelector("button")!.focus();
  }, [finished, dialog]);

  const comparing = host.changedSince.value !== null;
  const prefilled = region.prefilled && !isFrozen(region);
  const depth = region.box.stop[0] - region.box.start[0];
  const toLabel = mine && may("submit") && !prefilled && !region.note && !region.instructions;
  const words = [region.note, region.instructions, prefilled, toLabel, region.reference, region.agreement].filter(
    Boolean,
  );
  return (
    <>
      <div class="row">
        <button type="button" data-tip="Go to the region" onClick={() => team.attendTo(region)}>
          <strong>Region {region.number}</strong>
        </button>
        <StateBadge state={region.state} />
        {region.state !== "approved" && host.can.includes("review") && !mine && <PrefillBadge region={region} />}
        {isFrozen(region) && (
          <span class="row muted" data-tip="Frozen: nobody can change its voxels">
            <Lock size={14} aria-label="Frozen" role="img" />
          </span>
        )}
        <span class="grow clip muted">
          {describeSlices(region.box)}
          {region.assignee && ` · ${region.assignee.name}`}
          {region.approved_by && ` · approved by ${region.approved_by.name} at revision ${region.approved_revision}`}
        </span>
        {region.changed_since !== null && (
          <Button
            small
            variant="quiet"
            icon={GitCompare}
            tip="Colour what has changed since it was handed out or last sent back"
            pressed={comparing}
            onClick={() => (host.changedSince.value = comparing ? null : region.changed_since)}
          >
            Changes
          </Button>
        )}
        <IconButton small icon={History} label="Steps so far" onClick={() => setDialog("history")} />
        {may("start") && !mine && (
          <Button small onClick={() => take("start")}>
            Take it
          </Button>
        )}
        {may("withdraw") && (
          <Button small tip="Unfreeze it, to go on labelling" onClick={() => take("withdraw")}>
            Withdraw
          </Button>
        )}
        {may("skip") && mine && (
          <Button small onClick={() => setDialog("skip")}>
            Skip…
          </Button>
        )}
        {may("submit") && mine && (
          <Button
            small
            variant={finished ? undefined : "primary"}
            onClick={() => host.saved().then(() => setDialog("submit"))}
          >
            Submit…
          </Button>
        )}
        {region.state === "independent" && host.can.includes("review") && (
          <Button small tip="Without those who have not submitted theirs" onClick={compareNow}>
            Compare now
          </Button>
        )}
        {may("reopen") && (
          <Button small onClick={() => take("reopen")}>
            Put back in the pool
          </Button>
        )}
        {may("request-changes") && (
          <Button small onClick={() => setDialog("request-changes")}>
            Request changes…
          </Button>
        )}
        {may("approve") && (
          <Button
            small
            variant={finished ? undefined : "primary"}
            icon={Check}
            tip="Approve it as it is now. It stays frozen."
            onClick={() => take("approve")}
          >
            Approve
          </Button>
        )}
        {finished && (
          <span ref={onward} class="row">
            <Button small variant="primary" icon={ArrowRight} onClick={next}>
              {finished === "labelling" ? "Next region" : "Review next"}
            </Button>
          </span>
        )}
        <IconButton small icon={X} label="Leave the region" onClick={() => team.attendTo(null)} />
      </div>
      {words.length > 0 && (
        <div class="words" tabIndex={0}>
          {region.note && (
            <p>
              <q>{region.note}</q>
            </p>
          )}
          {region.instructions && <p class="muted">{region.instructions}</p>}
          {region.reference && (
            <p class="muted">
              Others label this region too. Nobody sees a colleague's labels of it before all have submitted.
            </p>
          )}
          {region.agreement && <p>{describeAgreement(region.agreement)}</p>}
          {toLabel && (
            <p class="muted">
              Press <kbd>Z</kbd> and click each mitochondrion in the frame{depth > 1 && `, on all ${depth} slices`}, or
              paint it. Then submit.
            </p>
          )}
          {prefilled && (
            <p class="muted">
              Prefilled with the model's guess. Press <kbd>Z</kbd>, click what is wrong and what is missing, then
              submit.
            </p>
          )}
        </div>
      )}
      {dialog === "history" && <StepsDialog region={region} onClose={() => setDialog(undefined)} />}
      {dialog === "submit" && (
        <SubmitDialog
          host={host}
          region={region}
          onSubmit={(note) => take(dialog, note)}
          onClose={() => setDialog(undefined)}
        />
      )}
      {(dialog === "skip" || dialog === "request-changes") && (
        <NoteDialog
          step={dialog}
          region={region}
          onSubmit={(note) => take(dialog, note)}
          onClose={() => setDialog(undefined)}
        />
      )}
    </>
  );
}
