import { useState } from "preact/hooks";

import { Badge, type Column, formatCount, Notice, Table, TextField } from "../ui";
import type { PreviewImage } from "./preview";
import { describeSize } from "./Review";
import { sizeTexts, withSize } from "./voxelSize";

/** The typed Z, Y and X, by file. */
export type SizeEdits = Record<string, string[]>;

interface Props {
  images: PreviewImage[];
  edits: SizeEdits;
  onChange: (edits: SizeEdits) => void;
}

/** Unrelated images, each to become a volume with a pixel size of its own. */
export function Batch({ images, edits, onChange }: Props) {
  const [shared, setShared] = useState("");
  const usable = images.filter(({ problem }) => !problem);
  const uncalibrated = usable.filter(({ voxel_size_nm }) => voxel_size_nm[2] === null);
  const textsOf = (image: PreviewImage) => edits[image.file] ?? sizeTexts(image.voxel_size_nm);
  const edit = (chosen: PreviewImage[], axis: number, text: string) => {
    const changed = chosen.map((image) => [image.file, withSize(textsOf(image), axis, text)] as const);
    onChange({ ...edits, ...Object.fromEntries(changed) });
  };
  const sizeColumn = (title: string, axis: number): Column<PreviewImage> => ({
    title,
    cell: (image) =>
      (axis > 0 || image.shape![0] > 1) && (
        <input
          type="text"
          size={8}
          aria-label={`${title} of ${image.file}`}
          placeholder="Unknown"
          value={textsOf(image)[axis]}
          onInput={(event) => edit([image], axis, event.currentTarget.value)}
        />
      ),
  });
  const columns: Column<PreviewImage>[] = [
    { title: "Picture", untitled: true, cell: ({ pictures }) => pictures[0] && <img src={pictures[0].url} alt="" /> },
    {
      title: "File",
      cell: ({ file, shape, warnings }) => (
        <div class="stack tight">
          <span>
            {file}{" "}
            {warnings.length > 0 && (
              <Badge tone="warning" tip={warnings.join(" ")}>
                {formatCount(warnings.length, "warning")}
              </Badge>
            )}
          </span>
          <small>{describeSize(shape!)}</small>
        </div>
      ),
    },
    sizeColumn("Pixel size (nm)", 2),
    ...(usable.some(({ shape }) => shape![0] > 1) ? [sizeColumn("Slice thickness (nm)", 0)] : []),
  ];
  const fillIn = (text: string) => {
    setShared(text);
    edit(uncalibrated, 2, text);
  };
  return (
    <>
      {images.map(
        ({ file, problem }) =>
          problem && (
            <Notice key={file} tone="warning">
              Left out. {problem}
            </Notice>
          ),
      )}
      <div class="batch">
        <Table label="Images" columns={columns} rows={usable} rowKey={({ file }) => file} />
      </div>
      {uncalibrated.length > 1 && (
        <TextField
          label={`Pixel size of all ${uncalibrated.length} files that state none (nm)`}
          value={shared}
          onChange={fillIn}
        />
      )}
    </>
  );
}
