import "../../ui/grids.css";

import { Eye, FileText, ListChecks, RefreshCw } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, byId, call, useLoad, useProject } from "../../api";
import { CaveatNotices } from "../../evaluations/caveats";
import { EvaluateDialog } from "../../evaluations/EvaluateDialog";
import { EvaluatedInstances } from "../../evaluations/EvaluatedInstances";
import { type Evaluation, INSTANCE_HEADLINES, OTHER_SCORES, scopeOf, VOXEL_HEADLINES } from "../../evaluations/scores";
import { ProofreadDialog } from "../../proofreading/ProofreadDialog";
import { formatScore } from "../../training/data";
import { Await, Button, formatCount, formatNumber, LinkButton, Notice, Page, Section, Table, When } from "../../ui";
import { Chart } from "../../ui/Chart";
import { DeleteButton } from "../../ui/DeleteButton";
import { projectCrumbs, viewerLink } from "../../ui/links";

export function EvaluationPage({ evaluationId }: { evaluationId: string }) {
  const loaded = useLoad(() => call(api.GET("/api/v1/evaluations/{id}/", byId(evaluationId))), [evaluationId]);
  return <Await loaded={loaded}>{(evaluation) => <EvaluationReport evaluation={evaluation} />}</Await>;
}

function EvaluationReport({ evaluation }: { evaluation: Evaluation }) {
  const { volume, layer, truth, model, instances_3d: whole, by_slice: slices } = evaluation;
  const project = useProject(evaluation.project).data;
  const [repeating, setRepeating] = useState(false);
  const [proofreading, setProofreading] = useState(false);
  const link = (view: Record<string, number | null | undefined>) =>
    viewerLink(volume.id, { layer: truth.id, overlay: layer.id, compare: 1, ...view });
  const title = `${model || evaluation.layer_kind === "prediction" ? "Evaluation" : "Agreement"} of ${layer.name}`;
  const hint = (
    <>
      Against “{truth.name}” at revision {evaluation.truth_revision}, on{" "}
      <a href={`/volumes/${volume.id}`}>{volume.name}</a>: {scopeOf(evaluation)},{" "}
      {formatCount(evaluation.scored_voxels, "voxel")}. Evaluated <When time={evaluation.created_at} />.
    </>
  );
  const actions = (
    <>
      <DeleteButton kind="evaluation" thing={evaluation} name={title} project={project} />
      {project?.can.includes("learn") && (
        <Button icon={RefreshCw} onClick={() => setRepeating(true)}>
          Evaluate again
        </Button>
      )}
      <LinkButton download icon={FileText} href={`/api/v1/evaluations/${evaluation.id}/report/`}>
        Report
      </LinkButton>
      {evaluation.layer_kind === "prediction" && project?.can.includes("label") && (
        <Button icon={ListChecks} onClick={() => setProofreading(true)}>
          Review
        </Button>
      )}
      <LinkButton icon={Eye} href={link({ z: slices.at(slices.length >> 1)?.z })}>
        Open in the viewer
      </LinkButton>
    </>
  );
  const crumbs = [
    ...projectCrumbs(project, "results"),
    ...(model ? [{ title: model.name, href: `/models/${model.id}` }] : []),
  ];
  return (
    <Page title={title} hint={hint} crumbs={crumbs} actions={actions}>
      <CaveatNotices evaluation={evaluation} />
      {!slices.length && (
        <Notice tone="warning">
          Neither side has a mitochondrion in the scored part, so these scores say nothing.
        </Notice>
      )}
      <Section
        title="Scores"
        hint={`Of ${formatCount(whole.tp + whole.fn, "labelled mitochondrion", "labelled mitochondria")}, ${formatNumber(whole.tp)} matched and ${formatNumber(whole.fn)} missed, with ${formatCount(whole.fp, "false one")}. Scores run from 0 to 1. 3D scores whole mitochondria; 2D scores their cross-sections, as a mean over slices.`}
      >
        <Headlines evaluation={evaluation} />
      </Section>
      {slices.length > 0 && <Charts evaluation={evaluation} sliceLink={(z) => link({ z })} />}
      <EvaluatedInstances evaluation={evaluation} link={link} />
      <OtherScores evaluation={evaluation} />
      {proofreading && (
        <ProofreadDialog
          projectId={evaluation.project}
          volumeId={volume.id}
          layerId={layer.id}
          evaluationId={evaluation.id}
          onClose={() => setProofreading(false)}
        />
      )}
      {repeating && (
        <EvaluateDialog
          projectId={evaluation.project}
          volumeId={volume.id}
          layerId={layer.id}
          earlier={evaluation}
          onClose={() => setRepeating(false)}
        />
      )}
    </Page>
  );
}

function Headlines({ evaluation: { voxel, instances_3d, instances_2d } }: { evaluation: Evaluation }) {
  const card = (title: string, meaning: string, scores: [string, number][]) => (
    <div key={title} class="card" role="group" aria-label={title}>
      <h3>{title}</h3>
      <dl>
        {scores.map(([name, score]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{formatScore(score)}</dd>
          </div>
        ))}
      </dl>
      <small>{meaning}</small>
    </div>
  );
  return (
    <div class="auto-grid score-cards">
      {VOXEL_HEADLINES.map(([key, title, meaning]) => card(title, meaning, [["by voxel", voxel[key]]]))}
      {INSTANCE_HEADLINES.map(([key, title, meaning]) =>
        card(title, meaning, [
          ["3D", instances_3d[key]],
          ["2D", instances_2d[key]],
        ]),
      )}
    </div>
  );
}

function Charts({ evaluation, sliceLink }: { evaluation: Evaluation; sliceLink: (z: number) => string }) {
  const { instances_3d, instances_2d, by_slice: slices, by_size: sizes, exclusion_zone: zones } = evaluation;
  const { route } = useLocation();
  const byThreshold = (score: "f1" | "box_ap") => ({
    xTitle: "IoU threshold",
    x: instances_3d.by_iou.map((row) => row.iou),
    series: Object.entries({ "3D": instances_3d, "2D": instances_2d }).map(([title, { by_iou }]) => ({
      title,
      values: by_iou.map((row) => row[score]),
      look: "marked" as const,
    })),
    scores: true,
  });
  const compact = (count: number) => count.toLocaleString("en", { notation: "compact" });
  return (
    <div class="auto-grid">
      <Chart
        title="F1 against IoU threshold"
        hint="IoU is the share of two objects that they have in common. A flat line means close outlines."
        {...byThreshold("f1")}
      />
      <Chart
        title="Score by slice"
        hint="A dip often marks a damaged slice. Click to open one."
        xTitle="Slice"
        x={slices.map((row) => row.z)}
        series={[
          { title: "Jaccard", values: slices.map((row) => row.jaccard) },
          { title: "PQ", values: slices.map((row) => row.pq) },
        ]}
        scores
        onPick={(index) => route(sliceLink(slices[index].z))}
      />
      <Chart
        title="Mitochondria by size"
        hint="If the false ones are all small, raise the prediction's smallest diameter."
        xTitle="Voxels, from"
        x={sizes.map((_, index) => index)}
        xNames={sizes.map((row) => compact(row.min_voxels))}
        series={[
          { title: "Matched", values: sizes.map((row) => row.matched), look: "bars" },
          { title: "Missed", values: sizes.map((row) => row.missed), look: "bars" },
          { title: "False", values: sizes.map((row) => row.false), look: "bars" },
        ]}
      />
      <Chart
        title="Score by size"
        hint="How well the labelled mitochondria of each size were found."
        xTitle="Voxels, from"
        x={sizes.map((_, index) => index)}
        xNames={sizes.map((row) => compact(row.min_voxels))}
        series={[
          { title: "Mean IoU", values: sizes.map((row) => row.mean_iou), look: "marked" },
          {
            title: "Share matched",
            values: sizes.map(({ matched, missed }) => (matched + missed ? matched / (matched + missed) : null)),
            look: "marked",
          },
        ]}
        scores
      />
      <Chart
        title="Jaccard away from the border"
        hint="Without a band on both sides of the labelled outline. A steep rise means that most errors lie there."
        xTitle="Width left out (pixels)"
        x={zones.map((row) => row.width)}
        series={[
          { title: "3D", values: zones.map((row) => row.jaccard_3d), look: "marked" },
          { title: "2D", values: zones.map((row) => row.jaccard_2d), look: "marked" },
        ]}
        scores
      />
      <Chart
        title="Box AP against IoU threshold"
        hint="Detection judged by bounding boxes alone, with the surest predictions counted first."
        {...byThreshold("box_ap")}
      />
    </div>
  );
}

function OtherScores({ evaluation }: { evaluation: Evaluation }) {
  const { precision, recall } = evaluation.voxel;
  const column = (title: string, scores: Evaluation["instances_3d"]) => ({
    title,
    align: "right" as const,
    cell: ({ key, count }: (typeof OTHER_SCORES)[number]) => (count ? formatNumber : formatScore)(scores[key]),
  });
  return (
    <Section
      title="Other scores"
      hint={`Voxel by voxel, precision is ${formatScore(precision)} and recall ${formatScore(recall)}. The 2D counts are summed over slices.`}
    >
      <Table
        label="Other scores"
        rows={OTHER_SCORES}
        rowKey={(row) => row.key}
        columns={[
          { title: "Score", cell: (row) => row.title },
          column("3D", evaluation.instances_3d),
          column("2D", evaluation.instances_2d),
          { title: "Meaning", cell: (row) => <span class="muted">{row.meaning}</span> },
        ]}
      />
    </Section>
  );
}
