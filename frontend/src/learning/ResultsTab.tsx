import { api, call } from "../api";
import { useActivity } from "../pages/activity";
import { Await, Badge, formatNumber, LinkButton, Section, Table, When } from "../ui";
import type { Measurement } from "./data";
import { Evaluations } from "./Evaluations";
import { Pager, usePaged } from "./paging";
import { Reviews } from "./review/Reviews";
import { SideBySide } from "./SideBySide";

export function ResultsTab({ projectId }: { projectId: string }) {
  const activity = useActivity(projectId);
  const paged = usePaged(
    (query) => call(api.GET("/api/v1/projects/{id}/measurements/", { params: { path: { id: projectId }, query } })),
    `measurements ${projectId}`,
    activity.version,
  );
  const name = (row: Measurement) => (
    <>
      <a href={`/measurements/${row.id}`}>{row.layer.name}</a>{" "}
      {row.stale.length > 0 && (
        <Badge tone="warning" tip={row.stale.join(" ")}>
          Out of date
        </Badge>
      )}
    </>
  );
  const filled = ({ summary }: Measurement) =>
    `${formatNumber(100 * (summary.volume_fraction ?? summary.area_fraction), 3)}%`;
  return (
    <>
      <Evaluations projectId={projectId} activity={activity} />
      <SideBySide projectId={projectId} activity={activity} />
      <Reviews projectId={projectId} activity={activity} />
      <Section
        title="Measurements"
        actions={!!paged.data?.count && <LinkButton href={`/projects/${projectId}/groups`}>Compare groups</LinkButton>}
      >
        <Await loaded={paged}>
          {({ results }) =>
            results.length ? (
              <Table
                label="Measurements"
                rows={results}
                rowKey={(row) => row.id}
                columns={[
                  { title: "Layer", cell: name },
                  { title: "Volume", cell: (row) => row.volume.name },
                  { title: "Mitochondria", align: "right", cell: (row) => formatNumber(row.summary.count) },
                  { title: "Share of the image", align: "right", cell: filled },
                  { title: "Made", align: "right", cell: (row) => <When time={row.created_at} /> },
                ]}
              />
            ) : (
              <p class="hint">None yet. Choose Measure on a layer or a prediction for sizes and shapes.</p>
            )
          }
        </Await>
        <Pager paged={paged} />
      </Section>
    </>
  );
}
