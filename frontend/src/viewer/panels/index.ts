import "./panels.css";

export { CommentsPanel } from "./CommentsPanel";
export { HistoryPanel } from "./HistoryPanel";
export { InstancesPanel } from "./InstancesPanel";
export { MeshPanel } from "./MeshPanel";
export { RegionBanner } from "./RegionBanner";
export { RegionsPanel } from "./RegionsPanel";
export { watchTeam } from "./team";
