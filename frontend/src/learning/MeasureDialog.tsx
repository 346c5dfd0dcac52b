import { api, call } from "../api";
import { byId } from "./data";
import { JobDialog } from "./JobDialog";

export function MeasureDialog({ layerId, onClose }: { layerId: string; onClose: () => void }) {
  return (
    <JobDialog
      title="Measure"
      submitLabel="Measure"
      start={() => call(api.POST("/api/v1/layers/{id}/measurements/", byId(layerId)))}
      linkTo={({ measurement }) => `/measurements/${measurement}`}
      onClose={onClose}
    >
      <p>This measures the size and shape of every mitochondrion in the layer, as it is now.</p>
      <p class="hint">Check the volume's voxel size first: every length, area and volume follows from it.</p>
    </JobDialog>
  );
}
