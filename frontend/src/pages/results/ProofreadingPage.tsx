import "../../ui/grids.css";
import "../../proofreading/proofreading.css";

import { CheckCheck, Download, Image, Ruler } from "lucide-preact";
import { useEffect, useMemo, useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad, useProject } from "../../api";
import type { paths } from "../../api/schema";
import { MeasureDialog } from "../../measurements/MeasureDialog";
import { CandidateView } from "../../proofreading/CandidateView";
import { highestShownUpTo } from "../../proofreading/confidence";
import { Gallery } from "../../proofreading/Gallery";
import { ManyDialog } from "../../proofreading/ManyDialog";
import { ProofreadingSession } from "../../proofreading/session";
import { type Verdict, VERDICTS } from "../../proofreading/verdicts";
import {
  Await,
  Button,
  CautionNotice,
  formatCount,
  formatNumber,
  LinkButton,
  Notice,
  Page,
  SelectField,
  toastError,
} from "../../ui";
import { DeleteButton } from "../../ui/DeleteButton";
import { projectCrumbs, viewerLink } from "../../ui/links";
import { useKept } from "../../ui/paging";
import { currentQueue } from "../../viewer/saving";
import { wholeImageLink } from "../../viewer/review/queue";

type Proofreading = Schemas["Review"];
type Query = NonNullable<paths["/api/v1/reviews/{id}/candidates/"]["get"]["parameters"]["query"]>;

const BY_CONFIDENCE = { confidence: "Least confident first", "-confidence": "Most confident first" };
const ORDERS = {
  "-voxels": "Largest first",
  voxels: "Smallest first",
  z: "By slice",
};
const BY_IOU = { iou: "Lowest IoU first", "-iou": "Highest IoU first" };
const OUTCOMES = { "": "Any", false: "False", missed: "Missed", split: "Split", merged: "Merged", matched: "Matched" };
const SHOWN = { "": "All", ...Object.fromEntries(Object.entries(VERDICTS).map(([name, { title }]) => [name, title])) };
const CONFIDENCES = { "": "Any", "0.9": "Up to 0.9", "0.8": "Up to 0.8", "0.7": "Up to 0.7", "0.6": "Up to 0.6" };
const SIZES = { "": "Any", "100": "From 100 voxels", "1000": "From 1,000 voxels", "10000": "From 10,000 voxels" };

/** The candidate at which each proofreading was left, under the filters that it had. */
const places = new Map<string, number>();

export function ProofreadingPage({ proofreadingId }: { proofreadingId: string }) {
  const loaded = useLoad(() => call(api.GET("/api/v1/reviews/{id}/", byId(proofreadingId))), [proofreadingId]);
  return (
    <Await loaded={loaded}>
      {(proofreading) => <ProofreadingView proofreading={proofreading} recount={loaded.reload} />}
    </Await>
  );
}

function ProofreadingView({ proofreading, recount }: { proofreading: Proofreading; recount: () => void }) {
  const { id, volume, prediction, labels } = proofreading;
  const project = useProject(proofreading.project).data;
  const canJudge = !!project?.can.includes("label");
  const [choices, setChoices] = useKept<Record<string, string>>(`review ${id}`, {
    ordering: proofreading.has_confidence ? "confidence" : "-voxels",
    verdict: "undecided",
  });
  const remaining = useLoad(() => call(api.GET("/api/v1/reviews/{id}/remaining/", byId(id))), [id]);
  const likelyErrors = remaining.data?.likely_errors ?? [];
  useEffect(() => void (remaining.data && remaining.reload()), [proofreading]);
  const [round, setRound] = useState(0);
  const [judgingMany, setJudgingMany] = useState(false);
  const [measuring, setMeasuring] = useState(false);
  const query = Object.fromEntries(Object.entries(choices).filter(([, value]) => value));
  if (query.max_confidence) query.max_confidence = String(highestShownUpTo(Number(query.max_confidence)));
  const search = String(new URLSearchParams(query));
  const listing = `${id} ${search}`;

  const session = useMemo(() => {
    const list = (offset: number) => {
      const params = { path: { id }, query: { ...(query as Query), offset, limit: 1000 } };
      return call(api.GET("/api/v1/reviews/{id}/candidates/", { params }));
    };
    const one = (number: number) =>
      call(api.GET("/api/v1/reviews/{id}/candidates/{number}/", { params: { path: { id, number } } }));
    return new ProofreadingSession(
      proofreading,
      { list, one },
      currentQueue.peek()!,
      query.verdict as Verdict | undefined,
      toastError,
    );
  }, [search, round]);
  const loaded = useLoad(async () => {
    const place = places.get(listing) ?? 0;
    await session.loadMore();
    session.goTo(place);
    return session;
  }, [session]);

  // Not read while rendering, or every key would render the whole page.
  useEffect(() => session.current.subscribe((row) => row && places.set(listing, row.number)), [session]);
  useEffect(() => {
    const stop = session.saving.subscribe((count) => count || recount());
    return () => {
      session.close();
      stop();
    };
  }, [session]);

  const choice = (label: string, name: string, titles: Record<string, string>) => (
    <SelectField
      label={label}
      value={choices[name] ?? ""}
      options={Object.entries(titles)
        .sort(([one], [other]) => Number(other === "") - Number(one === ""))
        .map(([value, label]) => ({ value, label }))}
      onChange={(value) => {
        places.delete(listing);
        setChoices({ ...choices, [name]: value });
        // Or the next verdict's key would choose another option.
        (document.activeElement as HTMLElement).blur();
      }}
    />
  );
  const hint = (
    <>
      <span role="status" aria-label="Verdicts">
        {Object.entries(VERDICTS)
          .map(
            ([name, { title }]) =>
              `${formatNumber(proofreading.verdicts[name])} ${name === "needs_fixing" ? "to fix" : title.toLowerCase()}`,
          )
          .join(" · ")}
      </span>
      . Written into <a href={viewerLink(volume.id, { layer: labels.id })}>{labels.name}</a>.
    </>
  );
  const measure = project?.can.includes("learn") && proofreading.verdicts.accepted > 0 && (
    <Button icon={Ruler} tip={`Measure “${labels.name}”`} onClick={() => setMeasuring(true)}>
      Measure
    </Button>
  );
  const actions = (
    <>
      <DeleteButton kind="review" thing={proofreading} name={`Review of ${prediction.name}`} project={project} />
      <LinkButton download icon={Download} href={`/api/v1/reviews/${id}/candidates/csv/`}>
        CSV
      </LinkButton>
      <LinkButton icon={Image} href={wholeImageLink(proofreading)}>
        Whole image
      </LinkButton>
      {canJudge && (
        <Button icon={CheckCheck} onClick={() => setJudgingMany(true)}>
          Judge many…
        </Button>
      )}
      {measure}
    </>
  );
  const refresh = () => {
    setRound((count) => count + 1);
    recount();
  };
  return (
    <Page
      title={`Review of ${prediction.name} on ${volume.name}`}
      hint={hint}
      crumbs={projectCrumbs(project, "results")}
      actions={actions}
    >
      <CautionNotice cautions={proofreading.cautions}>This prediction looks wrong.</CautionNotice>
      <div class="proofreading-desk">
        <Await loaded={loaded}>
          {() => <CandidateView {...{ proofreading, session, canJudge, likelyErrors, measure }} />}
        </Await>
        <div class="stack">
          <div class="auto-grid proofreading-filters">
            {choice("Show", "verdict", SHOWN)}
            {choice("Order", "ordering", {
              ...(proofreading.has_confidence && BY_CONFIDENCE),
              ...ORDERS,
              ...(proofreading.evaluation ? BY_IOU : {}),
            })}
            {proofreading.evaluation && choice("Outcome", "only", OUTCOMES)}
            {proofreading.has_confidence && choice("Confidence", "max_confidence", CONFIDENCES)}
            {choice("Size", "min_voxels", SIZES)}
          </div>
          {likelyErrors.length > 0 && (
            <Notice tone={proofreading.verdicts.undecided ? undefined : "warning"}>
              <a href={wholeImageLink(proofreading, { z: likelyErrors[0].points[0][0] })}>
                Check {formatCount(likelyErrors.length, "likely error")}
              </a>
              : fragments, merged and missed mitochondria change the count.
            </Notice>
          )}
          <Gallery proofreadingId={id} session={session} />
        </div>
      </div>
      {measuring && <MeasureDialog layerId={labels.id} onClose={() => setMeasuring(false)} />}
      {judgingMany && (
        <ManyDialog
          proofreading={proofreading}
          session={session}
          onChanged={refresh}
          onClose={() => setJudgingMany(false)}
        />
      )}
    </Page>
  );
}
