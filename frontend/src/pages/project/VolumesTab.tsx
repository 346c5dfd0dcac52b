import { Boxes } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";

import { api, call, type Project } from "../../api";
import { ImportVolumes } from "../../imports";
import { intakeFor } from "../../imports/intake";
import { VolumeTable } from "../../studies/VolumeTable";
import { Await, Badge, Empty } from "../../ui";
import { type Activity, RunningJobs, useFresh } from "../../ui/activity";
import { SyntheticBadge, Thumbnail } from "../volume/Thumbnail";
import { Checklist } from "./Checklist";
import { LEFT_OUT } from "../../studies/factors";

export function VolumesTab({ project, activity }: { project: Project; activity: Activity }) {
  const params = { path: { id: project.id } };
  const loaded = useFresh(activity, (signal) =>
    Promise.all([
      call(api.GET("/api/v1/projects/{id}/volumes/", { params, signal })),
      call(api.GET("/api/v1/projects/{id}/first-steps/", { params, signal })),
    ]),
  );
  // The import form shows its own job, and then that job's failure.
  const importing = useRef<string | undefined>(undefined);
  const step = intakeFor(project.id).step.value;
  if (step.name === "importing") importing.current = step.job.id;
  useEffect(() => {
    const shown = activity.failures.find(({ id }) => id === importing.current);
    if (shown) activity.dismiss(shown);
  }, [activity.failures]);
  return (
    <Await loaded={loaded}>
      {([volumes, taken]) => {
        const guiding = project.can.includes("label") && !taken.measured && !taken.exported;
        return (
          <div class={guiding ? "with-side" : undefined}>
            <div class="stack">
              <RunningJobs activity={activity} project={project} except={importing.current} />
              {volumes.length > 0 && (
                <VolumeTable
                  project={project}
                  volumes={volumes}
                  picture={({ id }) => <Thumbnail volumeId={id} />}
                  badge={({ synthetic, stack_warnings, mendable, factors }) => (
                    <>
                      {synthetic && <SyntheticBadge />}
                      {factors[LEFT_OUT] ? (
                        <Badge tip={factors[LEFT_OUT]}>Left out</Badge>
                      ) : (
                        stack_warnings.length > 0 && (
                          <Badge tone={mendable ? "warning" : undefined} tip={stack_warnings.join(" ")}>
                            {mendable ? "Needs mending" : "Has gaps"}
                          </Badge>
                        )
                      )}
                    </>
                  )}
                />
              )}
              {project.can.includes("import") && (
                <ImportVolumes projectId={project.id} hasVolumes={volumes.length > 0} onImported={activity.refresh} />
              )}
              {!volumes.length && !project.can.includes("import") && (
                <Empty icon={Boxes} title="No volumes yet">
                  Ask an owner or a reviewer of this project to import one.
                </Empty>
              )}
            </div>
            {guiding && <Checklist project={project} taken={taken} busy={activity.jobs.length > 0} />}
          </div>
        );
      }}
    </Await>
  );
}
