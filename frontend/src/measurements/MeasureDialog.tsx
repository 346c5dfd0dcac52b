import { useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad } from "../api";
import { GuessNotice } from "../labels/guesses";
import { listRegions } from "../regions";
import { Await, Checkbox, Facts, Notice } from "../ui";
import { JobDialog } from "../ui/JobDialog";
import { describeVoxelSize, isCalibrated } from "../volumes/facts";
import { type Extent, ExtentFields, extentOf, requestOf } from "./ExtentFields";
import { fetchSource, type Source } from "./sources";

type Where = Omit<Schemas["NewMeasurementRequest"], "as_source">;

export const startMeasurement = (layerId: string, asSource: boolean, where: Where = { within: "before" }) =>
  call(api.POST("/api/v1/layers/{id}/measurements/", { ...byId(layerId), body: { as_source: asSource, ...where } }));

/** A volume's first measurement names its source. After that only its one whole label layer displaces a prediction. */
function replacesByDefault({ layer, proposed, options }: Source, layerId: string): boolean {
  const predicted = options.find(({ id }) => id === layer?.id)?.kind === "prediction";
  return !layer || layer.id === layerId || (predicted && proposed === layerId);
}

interface Props {
  layerId: string;
  /** The measurement to repeat, in the same part. */
  again?: Schemas["Measurement"];
  onClose: () => void;
}

export function MeasureDialog({ layerId, again, onClose }: Props) {
  const loaded = useLoad(async () => {
    const layer = await call(api.GET("/api/v1/layers/{id}/", byId(layerId)));
    const [volume, source, regions, sections] = await Promise.all([
      call(api.GET("/api/v1/volumes/{id}/", byId(layer.volume))),
      fetchSource(layer.volume),
      listRegions(layerId),
      call(api.GET("/api/v1/volumes/{id}/sections/", byId(layer.volume))),
    ]);
    const params = { path: { id: volume.project }, query: { layer: layerId } };
    const { results } = await call(api.GET("/api/v1/projects/{id}/measurements/", { params }));
    return { layer, volume, source, regions, sections, latest: results.find(({ within }) => within !== "box") };
  }, [layerId]);
  const [ticked, setTicked] = useState<boolean>();
  const [chosen, setChosen] = useState<Extent>();
  const extent = chosen ?? extentOf(again ?? loaded.data?.latest);
  const boxed = extent.within === "box";
  const asSource = !boxed && (ticked ?? (!!loaded.data && replacesByDefault(loaded.data.source, layerId)));
  return (
    <JobDialog
      title="Measure"
      submitLabel="Measure"
      disabled={!loaded.data}
      start={() => startMeasurement(layerId, asSource, requestOf(extent, loaded.data!.volume.shape))}
      linkTo={({ measurement }) => `/measurements/${measurement}`}
      onClose={onClose}
    >
      <Await loaded={loaded}>
        {({ layer, volume, source, regions, sections }) => {
          const page = (
            <a href={`/volumes/${volume.id}`} onClick={onClose}>
              the volume's page
            </a>
          );
          return (
            <>
              <p>This measures the size and shape of every mitochondrion in “{layer.name}”, as it is now.</p>
              <GuessNotice layerId={layerId} />
              {(sections.misaligned || sections.closed_up) && (
                <Notice tone="warning">
                  {sections.warnings.join(" ")} Measure a mended copy instead: see {page}.
                </Notice>
              )}
              <Facts facts={{ Volume: volume.name, "Voxel size": describeVoxelSize(volume.voxel_size_nm) }} />
              {isCalibrated(volume) ? (
                <p class="hint">Every size follows from the voxel size. If that is wrong, correct it on {page}.</p>
              ) : (
                <Notice tone="warning">
                  Without the whole voxel size, the results are in pixels and not in µm. Set it on {page}.
                </Notice>
              )}
              <ExtentFields
                value={extent}
                onChange={setChosen}
                shape={volume.shape}
                regions={regions}
                sparse={layer.kind === "labels" && !!layer.covered_slices}
              />
              {!boxed && !source.layer && (
                <p class="hint">
                  This layer becomes the volume's source of results, which stands for it when groups are compared. You
                  can choose another later.
                </p>
              )}
              {!boxed && source.layer && source.layer.id !== layerId && (
                <Checkbox
                  label={`Use it in place of “${source.layer.name}” when groups are compared`}
                  hint="Each volume has one source of results."
                  value={asSource}
                  onChange={setTicked}
                />
              )}
            </>
          );
        }}
      </Await>
    </JobDialog>
  );
}
