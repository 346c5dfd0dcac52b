import { api, call, useLoad } from "../api";
import { Await, Facts, Notice } from "../ui";
import { byId } from "./data";
import { JobDialog } from "./JobDialog";
import { describeVoxelSize, isCalibrated } from "./quantities";

export const startMeasurement = (layerId: string) => call(api.POST("/api/v1/layers/{id}/measurements/", byId(layerId)));

export function MeasureDialog({ layerId, onClose }: { layerId: string; onClose: () => void }) {
  const loaded = useLoad(async () => {
    const layer = await call(api.GET("/api/v1/layers/{id}/", byId(layerId)));
    return { layer, volume: await call(api.GET("/api/v1/volumes/{id}/", byId(layer.volume))) };
  }, [layerId]);
  return (
    <JobDialog
      title="Measure"
      submitLabel="Measure"
      start={() => startMeasurement(layerId)}
      linkTo={({ measurement }) => `/measurements/${measurement}`}
      onClose={onClose}
    >
      <Await loaded={loaded}>
        {({ layer, volume }) => {
          const page = (
            <a href={`/volumes/${volume.id}`} onClick={onClose}>
              the volume's page
            </a>
          );
          return (
            <>
              <p>This measures the size and shape of every mitochondrion in “{layer.name}”, as it is now.</p>
              <Facts facts={{ Volume: volume.name, "Voxel size": describeVoxelSize(volume.voxel_size_nm) }} />
              {isCalibrated(volume) ? (
                <p class="hint">Every size follows from the voxel size. If that is wrong, correct it on {page}.</p>
              ) : (
                <Notice tone="warning">
                  Without the whole voxel size, the results are in pixels and not in µm. Set it on {page}.
                </Notice>
              )}
            </>
          );
        }}
      </Await>
    </JobDialog>
  );
}
