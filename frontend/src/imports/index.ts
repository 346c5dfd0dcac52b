export { ExportDialog } from "./ExportDialog";
export { ImportMaskDialog } from "./ImportMask";
export { ImportVolumes } from "./ImportVolumes";
export { ShareDialog } from "./ShareDialog";
export { VoxelSizeDialog } from "./VoxelSizeFields";
