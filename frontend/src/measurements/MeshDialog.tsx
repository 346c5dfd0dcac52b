import { useState } from "preact/hooks";

import { api, byId, call } from "../api";
import { GuessNotice } from "../labels/guesses";
import { SelectField } from "../ui";
import { JobDialog } from "../ui/JobDialog";

const FORMATS = [
  { value: "glb", label: "GLB: one scene, for Blender and slides" },
  { value: "ply", label: "PLY: a ZIP with a file for each" },
  { value: "obj", label: "OBJ: a ZIP with a file for each" },
  { value: "swc", label: "SWC: centrelines with their radii, a ZIP with a file for each" },
] as const;

export function MeshDialog({ layerId, onClose }: { layerId: string; onClose: () => void }) {
  const [format, setFormat] = useState<(typeof FORMATS)[number]["value"]>("glb");
  return (
    <JobDialog
      title="Download meshes or SWC"
      submitLabel="Download"
      start={() => call(api.POST("/api/v1/layers/{id}/meshes/", { ...byId(layerId), body: { format } }))}
      linkTo={({ download }) => download}
      onClose={onClose}
    >
      <GuessNotice layerId={layerId} />
      <SelectField
        label="Format"
        hint="A surface or a centreline for each mitochondrion, in micrometres, or in voxels if the voxel size is not known."
        value={format}
        onChange={setFormat}
        options={FORMATS}
      />
    </JobDialog>
  );
}
