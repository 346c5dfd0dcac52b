import { BrainCircuit, Upload } from "lucide-preact";
import { useRef, useState } from "preact/hooks";

import { type Project, refusal, send, useAction, useLoad } from "../../api";
import { PredictDialog } from "../../predictions/PredictDialog";
import {
  fetchCurrentModel,
  fetchMethods,
  fetchModels,
  makeCurrent,
  methodTitle,
  type Model,
} from "../../training/data";
import { fetchModelScores, testRank, TestScore, ValidationScore, validationScore } from "../../training/scores";
import { Await, Badge, Button, CautionBadge, Empty, LinkButton, Notice, Section, Table, toast, When } from "../../ui";
import { type Activity, RunningJobs, useFresh } from "../../ui/activity";
import { Predictions } from "../models/Predictions";

export function ModelsTab({ project, activity }: { project: Project; activity: Activity }) {
  const models = useFresh(activity, () => fetchModels(project.id));
  const current = useFresh(activity, () => fetchCurrentModel(project.id));
  const scores = useFresh(activity, () => fetchModelScores(project.id)).data;
  const methods = useLoad(fetchMethods, []).data;
  const [predicting, setPredicting] = useState<Model | null>(null);
  const chooser = useRef<HTMLInputElement>(null);
  const canLearn = project.can.includes("learn");

  const upload = useAction(async (input: HTMLInputElement) => {
    const body = new FormData();
    body.set("file", input.files![0]);
    input.value = "";
    const response = await send(`/api/v1/projects/${project.id}/models/`, { method: "POST", body });
    if (!response.ok) throw await refusal(response);
    toast("The model was added.");
    models.reload();
  });
  const actions = canLearn && (
    <>
      {!!scores && scores.size > 1 && <LinkButton href={`/projects/${project.id}/results`}>Compare models</LinkButton>}
      <Button
        icon={Upload}
        busy={upload.busy}
        tip="A .mitoweb file from another project or lab"
        onClick={() => chooser.current!.click()}
      >
        Upload a model
      </Button>
      <LinkButton variant="primary" icon={BrainCircuit} href={`/projects/${project.id}/train`}>
        Train a model
      </LinkButton>
    </>
  );
  const name = (model: Model) => (
    <>
      <a href={`/models/${model.id}`}>{model.name}</a>{" "}
      {!model.job && <Badge>{model.starter ? "Built in" : "Uploaded"}</Badge>}{" "}
      <CautionBadge cautions={model.cautions} title="Unreliable" />{" "}
      {model.id === current.data && (
        <Badge tone="info" tip="Rounds go on from it, and Predict offers it first.">
          Current
        </Badge>
      )}
    </>
  );
  const buttons = (model: Model) => (
    <span class="actions">
      {project.can.includes("review") && current.data !== undefined && current.data !== model.id && (
        <Button small variant="quiet" onClick={() => makeCurrent(model).then(current.reload)}>
          Make current
        </Button>
      )}
      {canLearn && (
        <Button small onClick={() => setPredicting(model)}>
          Predict
        </Button>
      )}
    </span>
  );

  return (
    <>
      <RunningJobs activity={activity} project={project} />
      <input
        ref={chooser}
        type="file"
        hidden
        aria-label="Model file"
        onChange={({ currentTarget }) => currentTarget.files?.length && upload.run(currentTarget)}
      />
      {upload.error && <Notice tone="error">{upload.error.message}</Notice>}
      <Await loaded={models}>
        {(rows) =>
          rows.length ? (
            <>
              <Section title="Models" actions={actions}>
                <Table
                  label="Models"
                  rows={rows}
                  rowKey={(model) => model.id}
                  columns={[
                    { title: "Model", sortBy: (model) => model.name, cell: name },
                    {
                      title: "Method",
                      sortBy: (model) => model.method,
                      cell: (model) => methodTitle(methods, model.method),
                    },
                    {
                      title: "Test Jaccard",
                      tip: "The overlap with labels that the model has not seen: 1 is perfect. Compare models by this.",
                      align: "right",
                      sortBy: (model) => testRank(scores?.get(model.id)),
                      cell: (model) => scores && <TestScore score={scores.get(model.id)} />,
                    },
                    {
                      title: "Validation Jaccard",
                      tip: "On a part held out of its own training labels. That part differs from model to model.",
                      align: "right",
                      sortBy: (model) => validationScore(model) ?? -1,
                      cell: (model) => <ValidationScore model={model} />,
                    },
                    { title: "By", cell: (model) => model.created_by.name },
                    {
                      title: "Made",
                      align: "right",
                      sortBy: (model) => model.created_at,
                      cell: (model) => <When time={model.created_at} />,
                    },
                    { title: "Actions", align: "right", untitled: true, cell: buttons },
                  ]}
                />
              </Section>
              <Predictions project={project} activity={activity} />
            </>
          ) : (
            <Empty icon={BrainCircuit} title="No models yet" actions={actions}>
              A model learns from your labels and then finds the mitochondria in whole volumes. A few labelled regions
              are enough to start.
            </Empty>
          )
        }
      </Await>
      {predicting && (
        <PredictDialog
          projectId={project.id}
          modelId={predicting.id}
          onClose={() => {
            setPredicting(null);
            activity.refresh();
          }}
        />
      )}
    </>
  );
}
