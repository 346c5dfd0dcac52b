export { EvaluateDialog } from "./EvaluateDialog";
export { MeasureDialog } from "./MeasureDialog";
export { ModelsTab } from "./ModelsTab";
export { PredictDialog } from "./PredictDialog";
export { ResultsTab } from "./ResultsTab";
export { ThresholdDialog } from "./ThresholdDialog";
