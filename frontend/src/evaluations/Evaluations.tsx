import { Download } from "lucide-preact";

import { api, call } from "../api";
import { formatScore } from "../training/data";
import { type Column, LinkButton, Section, When } from "../ui";
import type { Activity } from "../ui/activity";
import { PagedTable, usePaged } from "../ui/paging";
import { CaveatBadges } from "./caveats";
import { type EvaluationSummary, LISTED_SCORES, scopeOf } from "./scores";

function score(title: keyof typeof LISTED_SCORES): Column<EvaluationSummary> {
  const [tip, value] = LISTED_SCORES[title];
  return { title, tip, align: "right", sortBy: value, cell: (row) => formatScore(value(row)) };
}

const COLUMNS: Column<EvaluationSummary>[] = [
  {
    title: "Scored",
    sortBy: (row) => row.layer.name,
    cell: (row) => (
      <>
        <a href={`/evaluations/${row.id}`}>{row.layer.name}</a> <CaveatBadges evaluation={row} />
      </>
    ),
  },
  {
    title: "Against",
    sortBy: (row) => `${row.volume.name} ${row.truth.name} ${row.scope}`,
    cell: (row) => (
      <>
        {row.volume.name}
        <small>
          {row.truth.name}, revision {row.truth_revision}, {scopeOf(row)}
        </small>
      </>
    ),
  },
  ...(["Jaccard", "F1 3D", "PQ 3D", "PQ 2D", "AJI 3D"] as const).map(score),
  { title: "Made", align: "right", sortBy: (row) => row.created_at, cell: (row) => <When time={row.created_at} /> },
];

/** A project's evaluations side by side, or one model's. */
export function Evaluations({ projectId, activity, model }: { projectId: string; activity: Activity; model?: string }) {
  const paged = usePaged(
    (range) =>
      call(
        api.GET("/api/v1/projects/{id}/evaluations/", {
          params: { path: { id: projectId }, query: { model, ...range } },
        }),
      ),
    `evaluations ${projectId} ${model}`,
    activity.version,
  );
  const download = !!paged.data?.count && (
    <LinkButton
      download
      icon={Download}
      href={`/api/v1/projects/${projectId}/evaluations/csv/${model ? `?model=${model}` : ""}`}
    >
      CSV
    </LinkButton>
  );
  return (
    <Section title="Evaluations" actions={download}>
      <PagedTable paged={paged} label="Evaluations" columns={COLUMNS}>
        None yet. To score a prediction against your labels, choose Evaluate beside it
        {model ? (
          "."
        ) : (
          <>
            {" "}
            on the <a href={`/projects/${projectId}/models`}>Models tab</a>. Two that are scored on the same labels
            appear side by side.
          </>
        )}
      </PagedTable>
    </Section>
  );
}
