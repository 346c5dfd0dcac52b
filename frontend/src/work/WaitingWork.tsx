import { ArrowRight } from "lucide-preact";

import { api, call, useLoad } from "../api";
import { Button, formatCount, LinkButton, Notice } from "../ui";
import { useNextRegion } from "./nextRegion";
import { regionLink } from "./states";

const POLL_MS = 15_000;

/** What waits for the user in one project, with the way to it. */
export function WaitingWork({ projectId: project }: { projectId: string }) {
  const { data: work, reload } = useLoad(
    (signal) => call(api.GET("/api/v1/work/", { params: { query: { project } }, signal })),
    [project],
    () => POLL_MS,
  );
  const next = useNextRegion(reload, project);
  const toLabel = work ? work.assigned_count + work.pool_count : 0;
  if (!work || !(toLabel + work.to_review_count)) return null;
  const parts = [
    toLabel > 0 && `${formatCount(toLabel, "region")} to label`,
    work.to_review_count > 0 && `${formatCount(work.to_review_count, "region")} to review`,
  ];
  return (
    <Notice>
      <div class="row wrap">
        <span class="grow">Waiting for you: {parts.filter(Boolean).join(", and ")}.</span>
        {toLabel > 0 && (
          <Button small icon={ArrowRight} onClick={next}>
            Next region
          </Button>
        )}
        {work.to_review_count > 0 && (
          <LinkButton small icon={ArrowRight} href={regionLink(work.to_review[0])}>
            Review next
          </LinkButton>
        )}
      </div>
    </Notice>
  );
}
