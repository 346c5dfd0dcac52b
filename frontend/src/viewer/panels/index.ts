import "./panels.css";

export { HistoryPanel } from "./HistoryPanel";
export { InstancesPanel } from "./InstancesPanel";
export { MeshPanel } from "./MeshPanel";
export { watchRegions } from "./regions";
export { RegionsPanel } from "./RegionsPanel";
