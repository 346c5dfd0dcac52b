import { useProject } from "../api";
import { RunningJobs, useActivity } from "../pages/activity";
import { Await } from "../ui";
import { Evaluations } from "./Evaluations";
import { Measurements } from "./Measurements";
import { Reviews } from "./review/Reviews";
import { SideBySide } from "./SideBySide";

export function ResultsTab({ projectId }: { projectId: string }) {
  const activity = useActivity(projectId);
  return (
    <Await loaded={useProject(projectId)}>
      {(project) => (
        <>
          <RunningJobs activity={activity} project={project} />
          <Measurements project={project} activity={activity} />
          <SideBySide projectId={projectId} activity={activity} />
          <Evaluations projectId={projectId} activity={activity} />
          <Reviews projectId={projectId} activity={activity} />
        </>
      )}
    </Await>
  );
}
