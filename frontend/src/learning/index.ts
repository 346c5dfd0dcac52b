export { EvaluateDialog } from "./EvaluateDialog";
export { MeasureDialog } from "./MeasureDialog";
export { MeshDialog } from "./MeshDialog";
export { ModelsTab } from "./ModelsTab";
export { PredictDialog } from "./PredictDialog";
export { ResultsTab } from "./ResultsTab";
export { ReviewDialog } from "./review/ReviewDialog";
export { ThresholdDialog } from "./ThresholdDialog";
