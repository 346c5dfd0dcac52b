import "./panels.css";

export { CommentsPanel } from "./CommentsPanel";
export { HistoryPanel } from "./HistoryPanel";
export { InstancesPanel } from "./InstancesPanel";
export { RegionBanner } from "./RegionBanner";
export { RegionsPanel } from "./RegionsPanel";
export { watchTeam } from "./team";
