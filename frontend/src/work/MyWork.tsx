import { ArrowRight } from "lucide-preact";

import type { Loaded, Schemas } from "../api";
import { describeSlices } from "../regions";
import { Button, type Column, formatCount, formatNumber, LinkButton, Section, Table } from "../ui";
import { type ListedRegion, PrefillBadge, regionLink, StateBadge } from "./states";
import { useNextRegion } from "./nextRegion";

type Work = Schemas["Work"];

export function hasWork(work: Work): boolean {
  return work.assigned_count + work.pool_count + work.submitted_count + work.to_review_count > 0;
}

const PLACE: Column<ListedRegion>[] = [
  {
    title: "Region",
    cell: (region) => <a href={regionLink(region)}>Region {region.number}</a>,
  },
  { title: "Where", cell: ({ box }) => describeSlices(box) },
  {
    title: "Volume",
    cell: (region) => (
      <>
        {region.layer.volume_name} <span class="muted">in {region.project_name}</span>
      </>
    ),
  },
];
const NOTE: Column<ListedRegion> = { title: "Note", cell: ({ note }) => <span class="clip work-note">{note}</span> };
const ASSIGNED: Column<ListedRegion>[] = [
  ...PLACE,
  { title: "State", cell: ({ state }) => <StateBadge state={state} /> },
  NOTE,
];
const FOR_APPROVAL: Column<ListedRegion>[] = [
  ...PLACE,
  {
    title: "Submitted by",
    cell: (region) => (
      <>
        {region.assignee?.name ?? "Several people"} <PrefillBadge region={region} />
      </>
    ),
  },
  NOTE,
];

/** What waits for the user in all their projects. */
export function MyWork({ work, reload }: { work: Work; reload: Loaded<Work>["reload"] }) {
  const next = useNextRegion(reload);
  const waiting = work.assigned_count + work.pool_count;
  const summary = [
    work.assigned_count > 0 && `${formatCount(work.assigned_count, "region")} assigned to you`,
    work.pool_count > 0 && `${formatNumber(work.pool_count)} in the pool, for anyone to take`,
    !waiting && "Nothing left to label",
    work.submitted_count > 0 && `${formatNumber(work.submitted_count)} of yours waiting for a reviewer`,
  ];
  return (
    <>
      {work.to_review_count > 0 && (
        <Section
          title="To review"
          hint={`${formatCount(work.to_review_count, "region")} submitted`}
          actions={
            <LinkButton variant="primary" icon={ArrowRight} href={regionLink(work.to_review[0])}>
              Review next
            </LinkButton>
          }
        >
          <Table
            label="To review"
            columns={FOR_APPROVAL}
            rows={work.to_review}
            rowKey={({ id }) => id}
            rowHref={regionLink}
          />
        </Section>
      )}
      {waiting + work.submitted_count > 0 && (
        <Section
          title="To label"
          hint={summary.filter(Boolean).join(" · ")}
          actions={
            waiting > 0 && (
              <Button variant={work.to_review_count ? undefined : "primary"} icon={ArrowRight} onClick={next}>
                Next region
              </Button>
            )
          }
        >
          {work.assigned.length > 0 && (
            <Table
              label="To label"
              columns={ASSIGNED}
              rows={work.assigned}
              rowKey={({ id }) => id}
              rowHref={regionLink}
            />
          )}
        </Section>
      )}
    </>
  );
}
