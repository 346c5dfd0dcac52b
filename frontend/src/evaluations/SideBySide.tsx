import { api, byId, call, type Project, type Schemas } from "../api";
import { formatScore } from "../training/data";
import { Badge, Button, type Column, formatCount, Notice, Section, Table } from "../ui";
import { type Activity, useFresh } from "../ui/activity";
import { LISTED_SCORES, scopeOf } from "./scores";

type Comparison = Schemas["SideBySide"];
type Entrant = Schemas["Entrant"];

const SCORES = { jaccard: "Jaccard", f1: "F1 3D", pq: "PQ 3D" } as const;

const signed = (value: number) => `${value < 0 ? "−" : "+"}${formatScore(Math.abs(value))}`;

function Score({ value, difference, margin, wins }: Schemas["ComparedScore"]) {
  return (
    <>
      {wins ? <strong>{formatScore(value)}</strong> : formatScore(value)}
      {difference !== null && margin !== null && (
        <small>
          {signed(difference)} ({signed(difference - margin)} to {signed(difference + margin)})
        </small>
      )}
    </>
  );
}

const COLUMNS: Column<Entrant>[] = [
  {
    title: "Scored",
    cell: ({ name, method, evaluation, cautions }) => (
      <>
        <a href={`/evaluations/${evaluation}`}>{name}</a>{" "}
        <span class="badges">
          {cautions.map((text) => (
            <Badge key={text} tone="warning">
              {text}
            </Badge>
          ))}
        </span>
        {method && <small>{method}</small>}
      </>
    ),
  },
  ...(Object.keys(SCORES) as (keyof typeof SCORES)[]).map((name): Column<Entrant> => ({
    title: SCORES[name],
    tip: LISTED_SCORES[SCORES[name]][0],
    align: "right",
    sortBy: (row) => row[name].value,
    cell: (row) => <Score {...row[name]} />,
  })),
];

function hintOf(comparison: Comparison): string {
  const { volumes, truth, resampled } = comparison;
  const ground = `${volumes > 1 ? "Pooled, against each image's labels" : `Against “${truth.name}”`}, ${scopeOf(comparison)}.`;
  return resampled
    ? `${ground} Under each score is its difference from the best of the others, with a 95% interval from resampling ${resampled}. Only a clear winner is bold.`
    : `${ground} No winner is named, since there are too few blocks of the image to tell one from chance.`;
}

export function SideBySide({ project, activity }: { project: Project; activity: Activity }) {
  const { data } = useFresh(activity, () => call(api.GET("/api/v1/projects/{id}/side-by-side/", byId(project.id))));
  const scoreAgain = async ({ to_score, scope, min_voxels }: Comparison) => {
    for (const { layer, truth } of to_score) {
      await call(api.POST("/api/v1/layers/{id}/evaluations/", { ...byId(layer), body: { truth, scope, min_voxels } }));
    }
    activity.refresh();
  };
  return data?.map((each) => (
    <Section
      key={each.rows[0].evaluation}
      title={`Side by side on ${each.volumes > 1 ? formatCount(each.volumes, "image") : each.volume.name}`}
      hint={hintOf(each)}
      actions={
        each.to_score.length > 0 &&
        project.can.includes("learn") && (
          <Button disabled={activity.jobs.length > 0} onClick={() => scoreAgain(each)}>
            Score again
          </Button>
        )
      }
    >
      <Table label="Side by side" rows={each.rows} rowKey={(row) => row.evaluation} columns={COLUMNS} />
      {each.left_out.length > 0 && (
        <Notice tone="warning">
          Left out, since the labels or regions have changed since they were scored: {each.left_out.join(", ")}.
        </Notice>
      )}
    </Section>
  ));
}
