import type { Project } from "../../api";
import { Evaluations } from "../../evaluations/Evaluations";
import { SideBySide } from "../../evaluations/SideBySide";
import { Measurements } from "../../measurements/Measurements";
import { Proofreadings } from "../../proofreading/Proofreadings";
import { type Activity, RunningJobs } from "../../ui/activity";

export function ResultsTab({ project, activity }: { project: Project; activity: Activity }) {
  return (
    <>
      <RunningJobs activity={activity} project={project} />
      <SideBySide project={project} activity={activity} />
      <Measurements project={project} activity={activity} />
      <Evaluations projectId={project.id} activity={activity} />
      <Proofreadings projectId={project.id} activity={activity} />
    </>
  );
}
