import { Download } from "lucide-preact";

import { api, call, type Project } from "../api";
import { type Column, formatNumber, LinkButton, Section, When } from "../ui";
import type { Activity } from "../ui/activity";
import { PagedTable, usePaged } from "../ui/paging";
import { MeasurementBadges } from "./MeasurementBadges";
import { MeasureVolumes } from "./MeasureVolumes";
import { describePart, type Measurement } from "./quantities";

const COLUMNS: Column<Measurement>[] = [
  {
    title: "Layer",
    cell: (row) => (
      <>
        <a href={`/measurements/${row.id}`}>{row.layer.name}</a> <MeasurementBadges {...row} />
      </>
    ),
  },
  { title: "Volume", cell: (row) => row.volume.name },
  {
    title: "Part",
    tip: "A box never stands for its volume in a comparison",
    cell: (row) => describePart(row) ?? "Whole",
  },
  { title: "Mitochondria", align: "right", cell: (row) => formatNumber(row.summary.count) },
  {
    title: "Area or volume fraction",
    tip: "The volume fraction, or for a 2D image the area fraction",
    align: "right",
    cell: ({ summary }) => `${formatNumber(100 * (summary.volume_fraction ?? summary.area_fraction), 3)}%`,
  },
  { title: "Made", align: "right", cell: (row) => <When time={row.created_at} /> },
];

export function Measurements({ project, activity }: { project: Project; activity: Activity }) {
  const paged = usePaged(
    (query) => call(api.GET("/api/v1/projects/{id}/measurements/", { params: { path: { id: project.id }, query } })),
    `measurements ${project.id}`,
    activity.version,
  );
  const actions = (
    <>
      {!!paged.data?.count && (
        <LinkButton download icon={Download} href={`/api/v1/projects/${project.id}/group-comparison/instances/csv/`}>
          CSV of all mitochondria
        </LinkButton>
      )}
      <LinkButton href={`/projects/${project.id}/groups`}>Compare groups</LinkButton>
      {project.can.includes("learn") && <MeasureVolumes primary projectId={project.id} onStarted={activity.refresh} />}
    </>
  );
  return (
    <Section title="Measurements" actions={actions}>
      <PagedTable paged={paged} label="Measurements" columns={COLUMNS}>
        None yet. A measurement gives the size and shape of each mitochondrion, as plots, a table and a report.
      </PagedTable>
    </Section>
  );
}
