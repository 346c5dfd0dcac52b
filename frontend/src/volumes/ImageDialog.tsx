import { useState } from "preact/hooks";

import { api, byId, call } from "../api";
import { SelectField } from "../ui";
import { JobDialog } from "../ui/JobDialog";

const FORMATS = [
  { value: "ome-tiff", label: "OME-TIFF" },
  { value: "imagej-tiff", label: "ImageJ TIFF" },
  { value: "ome-zarr", label: "OME-Zarr, in a ZIP" },
  { value: "hdf5", label: "HDF5" },
] as const;

export function ImageDialog({ volumeId, onClose }: { volumeId: string; onClose: () => void }) {
  const [format, setFormat] = useState<(typeof FORMATS)[number]["value"]>("ome-tiff");
  return (
    <JobDialog
      title="Download the image"
      submitLabel="Download"
      start={() => call(api.POST("/api/v1/volumes/{id}/exports/", { ...byId(volumeId), body: { format } }))}
      linkTo={({ download }) => download}
      onClose={onClose}
    >
      <SelectField
        label="Format"
        hint="The greys and the voxel size, without labels. Those are under Export, in their layer's menu."
        value={format}
        onChange={setFormat}
        options={FORMATS}
      />
    </JobDialog>
  );
}
