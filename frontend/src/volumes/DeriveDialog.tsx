import { useState } from "preact/hooks";

import { api, call, type Schemas } from "../api";
import { Checkbox } from "../ui";
import { JobDialog } from "../ui/JobDialog";
import { cutRequest, cutShape, NO_CUT } from "./cut";
import { CutFields } from "./CutFields";
import { isDuplicate } from "./facts";

interface Props {
  volume: Schemas["VolumeSummary"];
  sections?: Schemas["Sections"];
  onClose: () => void;
}

export function DeriveDialog({ volume, sections, onClose }: Props) {
  const [cut, setCut] = useState(NO_CUT);
  const [align, setAlign] = useState(sections?.misaligned ?? false);
  const [rotate, setRotate] = useState(false);
  const asked = cutRequest(cut);
  const [ticked, setTicked] = useState<boolean>();
  const whole = cutShape({ ...cut, bin: NO_CUT.bin }, volume.shape).every((size, axis) => size === volume.shape[axis]);
  const replace = ticked ?? (whole && !isDuplicate(volume));
  const body = { ...asked, replace, align, rotate: align && rotate, reopen: true };
  const stack = volume.shape[0] > 1;
  return (
    <JobDialog
      title={stack ? "Align, crop or bin" : "Crop or bin"}
      wide
      submitLabel="Make the copy"
      disabled={!(align || asked.crop || asked.bin)}
      start={() => call(api.POST("/api/v1/volumes/{id}/derive/", { params: { path: { id: volume.id } }, body }))}
      linkTo={(result) => `/volumes/${result.volume}`}
      onClose={onClose}
    >
      {stack && (
        <div class="columns">
          <Checkbox label="Align the sections" value={align} onChange={setAlign} />
          <Checkbox
            label="Correct their rotation too (slower)"
            disabled={!align}
            value={align && rotate}
            onChange={setRotate}
          />
        </div>
      )}
      <CutFields
        shape={volume.shape}
        voxelSize={volume.voxel_size_nm}
        picture={`/api/v1/volumes/${volume.id}/thumbnail/`}
        cut={cut}
        onChange={setCut}
      />
      <Checkbox
        label="Use the copy instead of this volume in results"
        hint={`Both are kept, and the copy gets the labels. So that no tissue counts twice, studies and comparisons will leave out ${replace ? "this volume" : "the copy"}.`}
        value={replace}
        onChange={setTicked}
      />
    </JobDialog>
  );
}
