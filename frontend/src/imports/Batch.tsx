import { useState } from "preact/hooks";

import { describeShape } from "../pages/volume/facts";
import { Badge, type Column, formatCount, formatNumber, Notice, Table, TextField } from "../ui";
import type { PreviewImage } from "./preview";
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
  const columns = [
    sizeColumn("Pixel size (nm)", 2),
    ...(usable.some(({ shape }) => shape![0] > 1) ? [sizeColumn("Slice thickness (nm)", 0)] : []),
  ];
  const fillIn = (text: string) => {
    setShared(text);
    edit(uncalibrated, 2, text);
  };
  return (
    <>
      <FileTable images={images} columns={columns} />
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

/** Masks, each over the volume that its name points to. */
export function MaskBatch({ images }: { images: PreviewImage[] }) {
  const columns: Column<PreviewImage>[] = [
    { title: "Goes onto", cell: ({ mask }) => mask!.volume_name },
    { title: "Objects", align: "right", cell: ({ mask }) => formatNumber(mask!.instances) },
  ];
  return <FileTable images={images} columns={columns} />;
}

const FILE_COLUMNS: Column<PreviewImage>[] = [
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
        <small>{describeShape({ shape: shape! })}</small>
      </div>
    ),
  },
];

function FileTable({ images, columns }: { images: PreviewImage[]; columns: Column<PreviewImage>[] }) {
  const usable = images.filter(({ problem }) => !problem);
  const faulty = images.filter(({ problem }) => problem);
  return (
    <div class="batch stack">
      {faulty.length > 0 && (
        <Notice tone="warning">
          {formatCount(faulty.length, "file is", "files are")} left out:
          <ul>
            {faulty.map(({ file, problem }) => (
              <li key={file}>{problem}</li>
            ))}
          </ul>
        </Notice>
      )}
      {usable.length > 0 && (
        <Table label="Files" columns={[...FILE_COLUMNS, ...columns]} rows={usable} rowKey={({ file }) => file} />
      )}
    </div>
  );
}
