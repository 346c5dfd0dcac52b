import { useState } from "preact/hooks";

import { api, call, type Schemas } from "../api";
import { FormDialog, formatNumber, Notice, TextField } from "../ui";
import { parseSize, parseSizes, sizeTexts, withSize } from "./voxelSize";

const LABELS = ["Slice thickness, Z (nm)", "Pixel height, Y (nm)", "Pixel width, X (nm)"];
const EXTENTS = ["deep", "high", "wide"];

interface Props {
  shape: readonly number[];
  texts: string[];
  onChange: (texts: string[]) => void;
}

/** Each size is echoed as the whole volume's extent, which shows a slip of unit or decimal mark at a glance. */
export function VoxelSizeFields({ shape, texts, onChange }: Props) {
  const echo = (axis: number) => {
    const size = parseSize(texts[axis]);
    if (size === null) return "Unknown";
    if (Number.isNaN(size)) return "Type a number, such as 4.6";
    return `${size} nm, so ${formatNumber((size * shape[axis]) / 1000, 3)} µm ${EXTENTS[axis]}`;
  };
  return (
    <div class="columns">
      {[2, 1, 0].map((axis) => (
        <TextField
          key={axis}
          label={LABELS[axis]}
          hint={echo(axis)}
          value={texts[axis]}
          onChange={(text) => onChange(withSize(texts, axis, text))}
        />
      ))}
    </div>
  );
}

interface DialogProps {
  volume: Schemas["VolumeSummary"];
  onSaved: () => void;
  onClose: () => void;
}

export function VoxelSizeDialog({ volume, onSaved, onClose }: DialogProps) {
  const [texts, setTexts] = useState(sizeTexts(volume.voxel_size_nm));
  const save = async () => {
    const body = { voxel_size_nm: parseSizes(texts) };
    await call(api.PATCH("/api/v1/volumes/{id}/", { params: { path: { id: volume.id } }, body }));
    onSaved();
  };
  return (
    <FormDialog title="Voxel size" wide submitLabel="Save" onSubmit={save} onClose={onClose}>
      <VoxelSizeFields shape={volume.shape} texts={texts} onChange={setTexts} />
      <Notice>Labels are not touched. Models, predictions and measurements made earlier keep the old size.</Notice>
    </FormDialog>
  );
}
