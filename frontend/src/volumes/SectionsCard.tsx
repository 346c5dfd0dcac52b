import "./volumes.css";

import { Download, WandSparkles } from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Job, type Schemas } from "../api";
import { Button, JobProgress, LinkButton, Notice, Section } from "../ui";

type Sections = Schemas["Sections"];

interface Props {
  volume: Schemas["VolumeSummary"];
  sections: Sections;
  mayMend: boolean;
  /** The job that is mending it. The page leaves it out of its own list. */
  job?: Job;
  onStarted: (job: Job) => void;
}

const mends = ({ steps }: Pick<Sections, "steps">) => steps.includes("aligned") || steps.includes("mended");

/** What is wrong with a stack's sections, on a side view, and the way to mend it. Nothing for a sound stack. */
export function SectionsCard({ volume, sections, mayMend, job, onStarted }: Props) {
  const { route } = useLocation();
  const [failed, setFailed] = useState<string>();
  const { warnings, misaligned, closed_up, bad_slices, derived_from } = sections;
  if (!warnings.length && !mends(sections)) return null;
  const mendable = misaligned || closed_up;
  const copy = mendable ? sections.derived.findLast(mends) : undefined;
  const mend = async () => {
    const body = { align: misaligned, rotate: false, reopen: true };
    onStarted(await call(api.POST("/api/v1/volumes/{id}/derive/", { params: { path: { id: volume.id } }, body })));
  };
  const onEnd = ({ id, status, result }: Job) =>
    status === "succeeded" ? route(`/volumes/${result.volume as string}`) : setFailed(id);
  const offered = mendable && mayMend && !copy && (!job || job.id === failed);
  const transforms = sections.steps.includes("aligned") && (
    <LinkButton icon={Download} href={`/api/v1/volumes/${volume.id}/transforms/`} download>
      Shifts (CSV)
    </LinkButton>
  );
  return (
    <Section title="Sections" actions={transforms}>
      <div class="card stack tight">
        <div class="side-views">
          {derived_from && mends(sections) && <SideView id={derived_from.id} caption="Before" />}
          <SideView
            id={volume.id}
            caption={derived_from && mends(sections) ? "After" : "Seen from the side, with slice 0 on top"}
            marks={{ depth: volume.shape[0], ...sections }}
          />
        </div>
        {warnings.length > 0 && (
          <Notice tone="warning">
            {warnings.join(" ")}
            {bad_slices.length > 0 && " Bad slices keep their thickness, and measurements bridge objects across them."}
          </Notice>
        )}
        {job && <JobProgress key={job.id} jobId={job.id} onEnd={onEnd} />}
        {offered && (
          <div class="row">
            <small class="grow">This makes a copy with all labels and regions. This volume stays as it is.</small>
            <Button variant="primary" icon={WandSparkles} onClick={mend}>
              Mend the stack
            </Button>
          </div>
        )}
        {copy && (
          <div class="row">
            <small class="grow">It has been mended. Work on the copy from now on.</small>
            <LinkButton href={`/volumes/${copy.id}`}>Open the mended copy</LinkButton>
          </div>
        )}
      </div>
    </Section>
  );
}

function SideView({ id, caption, marks }: { id: string; caption: string; marks?: Sections & { depth: number } }) {
  const at = (slices: number) => `${(100 * slices) / marks!.depth}%`;
  return (
    <figure>
      <div class="side-view">
        <img src={`/api/v1/volumes/${id}/side-view/`} alt="The stack from the side" />
        {marks?.bad_slices.map((z) => (
          <span key={z} style={{ top: at(z), height: at(1) }} data-tip={`Slice ${z}`} />
        ))}
        {marks?.gaps.map((z) => (
          <span key={`after ${z}`} class="gap" style={{ top: at(z + 1) }} data-tip={`After slice ${z}`} />
        ))}
      </div>
      <figcaption class="hint">{caption}</figcaption>
    </figure>
  );
}
