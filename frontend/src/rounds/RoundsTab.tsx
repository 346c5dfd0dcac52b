import "./rounds.css";

import { Play, Repeat, Settings } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, briefly, byId, call, type Project, useLoad } from "../api";
import { fetchModels, type Model } from "../training/data";
import {
  Await,
  Button,
  CautionNotice,
  Checkbox,
  Empty,
  formatCount,
  LinkButton,
  Notice,
  Section,
  toastError,
} from "../ui";
import { isToLabel } from "../work/states";
import { changePlan, fetchPlan, fetchRounds, type Plan, type RoundList } from "./data";
import { LearningCurves } from "./LearningCurves";
import { PlanDialog } from "./PlanDialog";
import { RoundHistory } from "./RoundHistory";
import { RunningRound } from "./RunningRound";
import { Suggestions } from "./Suggestions";
import { TestRegionDialog } from "./TestRegionDialog";

const RUNNING_MS = 1000;
const IDLE_MS = 5000;

export function RoundsTab({ project }: { project: Project }) {
  const loaded = useLoad(
    async () => {
      const list = await fetchRounds(project.id);
      const [plan, models, hasImages] = await Promise.all([
        fetchPlan(project.id),
        fetchModels(project.id),
        list.rounds.length > 0 ||
          call(api.GET("/api/v1/projects/{id}/first-steps/", byId(project.id))).then(({ volume }) => !!volume),
      ]);
      return { list, plan, models, hasImages };
    },
    [project.id],
    ({ list }) => (list.rounds.at(-1)?.status === "running" ? RUNNING_MS : IDLE_MS),
  );
  return <Await loaded={loaded}>{(data) => <Rounds project={project} {...data} reload={loaded.reload} />}</Await>;
}

interface Props {
  project: Project;
  list: RoundList;
  plan: Plan;
  models: Model[];
  hasImages: boolean;
  reload: () => void;
}

function Rounds({ project, list, plan, models, hasImages, reload }: Props) {
  const [dialog, setDialog] = useState<"plan" | "test">();
  const close = () => setDialog(undefined);
  const mayRun = project.can.includes("review");
  const latest = list.rounds.at(-1);
  const running = latest?.status === "running";
  const waiting = list.rounds.flatMap(({ regions }) => regions).filter(isToLabel);
  const current = models.find(({ id }) => id === plan.current_model);
  const change = (changes: Partial<Plan>) => changePlan(project.id, changes).then(reload);
  const start = () => call(api.POST("/api/v1/projects/{id}/rounds/", briefly(project.id))).then(reload);

  const actions = mayRun && (
    <>
      <small>
        {plan.steps ? formatCount(plan.steps, "step") : formatCount(plan.minutes!, "minute")} of training,{" "}
        {formatCount(plan.count!, "region")}
      </small>
      <Button icon={Settings} onClick={() => setDialog("plan")}>
        Settings
      </Button>
      <Button
        variant={waiting.length ? undefined : "primary"}
        icon={Play}
        disabled={running}
        tip={
          waiting.length ? `It would train without the ${formatCount(waiting.length, "unfinished region")}.` : undefined
        }
        onClick={start}
      >
        Start a round
      </Button>
    </>
  );
  const dialogs = (
    <>
      {dialog === "plan" && <PlanDialog projectId={project.id} plan={plan} onSaved={reload} onClose={close} />}
      {dialog === "test" && <TestRegionDialog projectId={project.id} onClose={close} />}
    </>
  );
  if (!latest)
    return (
      <>
        <Empty
          icon={Repeat}
          title="Label only what the model needs"
          actions={
            hasImages ? (
              actions
            ) : (
              <LinkButton variant="primary" href={`/projects/${project.id}`}>
                Import a volume first
              </LinkButton>
            )
          }
        >
          A round trains on your labels, predicts, and picks a few small regions from which the model would learn most.
          You correct its prediction there, and the next round does better. With no labels yet, the first round picks
          varied regions to begin with.{!mayRun && " An owner or a reviewer can start one."}
        </Empty>
        {dialogs}
      </>
    );

  const modelsLink = `/projects/${project.id}/models`;
  const predictions = list.rounds.find(({ trained, model }) => trained && model?.id === current?.id)?.predictions ?? [];
  const hint = current ? (
    <>
      The current model is <a href={`/models/${current.id}`}>{current.name}</a>.
      {predictions.length > 0 && (
        <>
          {" "}
          When it is good enough,{" "}
          <a href={predictions.length === 1 ? `/volumes/${predictions[0].volume}` : modelsLink}>
            review, measure or export what it found
          </a>
          .
        </>
      )}
    </>
  ) : models.length ? (
    "There is no current model yet. To go on from one that you have, choose Make current on its page."
  ) : (
    "There is no current model yet."
  );
  return (
    <>
      <Section title={`Round ${latest.number}`} hint={hint} actions={actions}>
        {running && <RunningRound round={latest} mayCancel={mayRun} onChanged={reload} />}
        {latest.message && (
          <Notice tone="error">
            <strong>This round failed.</strong> {latest.message}
          </Notice>
        )}
        {latest.status === "cancelled" && <Notice>This round was cancelled. The current model has not changed.</Notice>}
        {latest.status === "succeeded" && !latest.trained && !current && (
          <Notice>
            This round trained no model: that takes labels of both mitochondria and background. A finished region gives
            both.
          </Notice>
        )}
        {latest.status === "succeeded" && (
          <CautionNotice cautions={latest.cautions}>
            This round's model is not to be relied on.
            {latest.trained &&
              !latest.promoted &&
              " It did not become the current one, and the regions are not prefilled."}
          </CautionNotice>
        )}
        {latest.skipped.length > 0 && (
          <Notice tone="warning">
            <strong>The round went on without these.</strong>
            <ul class="job-failures" aria-label="What failed" tabIndex={0}>
              {latest.skipped.map((cause) => (
                <li key={cause}>{cause}</li>
              ))}
            </ul>
          </Notice>
        )}
        {latest.exhausted && (
          <Notice tone="success">
            <strong>Nothing is left to suggest.</strong> Every place where a region of this size fits is finished,
            handed out or kept for testing. To go on, import more images or choose smaller regions.
          </Notice>
        )}
        <Suggestions list={list} mayLabel={project.can.includes("label")} />
        <Checkbox
          label="Start the next round as soon as these regions are finished"
          value={plan.automatic}
          disabled={!mayRun}
          onChange={(automatic) => void change({ automatic }).catch(toastError)}
        />
      </Section>
      <LearningCurves
        list={list}
        modelsLink={modelsLink}
        onMakeTestRegion={mayRun ? () => setDialog("test") : undefined}
      />
      <RoundHistory
        list={list}
        current={plan.current_model}
        onChoose={mayRun ? (id) => change({ current_model: id }) : undefined}
      />
      {dialogs}
    </>
  );
}
