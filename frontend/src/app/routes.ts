import type { ComponentChildren } from "preact";

export interface Route {
  /** Each `:name` reaches the page as a string prop. The page starts afresh when the first of them changes. */
  path: string;
  load: () => Promise<(props: never) => ComponentChildren>;
  /** The page fills the window, with no top bar. */
  bare?: boolean;
  /** The page needs no sign-in. */
  open?: boolean;
}

/** The first match wins. */
// prettier-ignore
export const ROUTES: Route[] = [
  { path: "/", load: async () => (await import("../pages/ProjectsPage")).ProjectsPage },
  { path: "/join", load: async () => (await import("../pages/JoinPage")).JoinPage, bare: true, open: true },
  { path: "/volumes/:volumeId/view", load: async () => (await import("../pages/volume/ViewPage")).ViewPage, bare: true },
  { path: "/manual/:page*", load: async () => (await import("../manual/ManualPage")).ManualPage, open: true },
  { path: "/account", load: async () => (await import("../pages/AccountPage")).AccountPage },
  { path: "/bin", load: async () => (await import("../pages/BinPage")).BinPage },
  { path: "/status", load: async () => (await import("../pages/StatusPage")).StatusPage },
  { path: "/people", load: async () => (await import("../pages/PeoplePage")).PeoplePage },
  { path: "/projects/:projectId/train", load: async () => (await import("../pages/models/TrainPage")).TrainPage },
  { path: "/projects/:projectId/groups", load: async () => (await import("../pages/results/GroupsPage")).GroupsPage },
  { path: "/projects/:projectId/review", load: async () => (await import("../pages/results/ReviewQueuePage")).ReviewQueuePage },
  { path: "/reviews/:proofreadingId", load: async () => (await import("../pages/results/ProofreadingPage")).ProofreadingPage },
  { path: "/trainings/:jobId", load: async () => (await import("../pages/models/TrainingPage")).TrainingPage },
  { path: "/models/:modelId", load: async () => (await import("../pages/models/ModelPage")).ModelPage },
  { path: "/evaluations/:evaluationId", load: async () => (await import("../pages/results/EvaluationPage")).EvaluationPage },
  { path: "/measurements/:measurementId", load: async () => (await import("../pages/results/MeasurementPage")).MeasurementPage },
  { path: "/volumes/:volumeId", load: async () => (await import("../pages/volume/VolumePage")).VolumePage },
  { path: "/projects/:projectId/:tab?", load: async () => (await import("../pages/project/ProjectPage")).ProjectPage },
];
