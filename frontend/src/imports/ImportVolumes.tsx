import { useMemo, useState } from "preact/hooks";

import { api, call, type Job, type Schemas } from "../api";
import { formatCount, Notice, Segmented, TextField, toast } from "../ui";
import { Batch, MaskBatch, type SizeEdits } from "./Batch";
import { type Intake, intakeFor } from "./intake";
import { IntakeSteps } from "./IntakeSteps";
import { type Options, type Question, usePreview } from "./preview";
import {
  Choices,
  CompleteField,
  type Completeness,
  isUndecided,
  Orientation,
  Polarity,
  Review,
  Understood,
} from "./Review";
import type { Upload } from "./uploader";
import { parseSizes, sizeTexts } from "./voxelSize";
import { VoxelSizeFields } from "./VoxelSizeFields";

export function ImportVolumes({ projectId, onImported }: { projectId: string; onImported: () => void }) {
  const intake = intakeFor(projectId);
  const imported = (job: Job) => {
    const { volumes, layers } = job.result as { volumes?: string[]; layers?: string[] };
    toast(`${volumes ? formatCount(volumes.length, "volume") : formatCount(layers!.length, "mask")} imported.`);
    onImported();
  };
  return (
    <IntakeSteps
      intake={intake}
      title="Drop a stack, a folder of slices, or many micrographs"
      hint="TIFF, PNG, JPEG, MRC, DM3, DM4, HDF5, NIfTI, OME-Zarr or a ZIP. You see a preview before anything is imported."
      review={(upload) => <ImageReview intake={intake} upload={upload} />}
      onImported={imported}
    />
  );
}

const GROUPINGS = [
  { value: "stack", label: "Slices of one stack" },
  { value: "separate", label: "Separate images" },
  { value: "masks", label: "Masks of volumes here" },
] as const;

function ImageReview({ intake, upload }: { intake: Intake; upload: Upload }) {
  const [question, setQuestion] = useState<Question>({});
  const [name, setName] = useState<string>();
  const [edits, setEdits] = useState<SizeEdits>({});
  const [complete, setComplete] = useState<Completeness>();
  const looking = usePreview(intake, upload, question);
  const { preview } = looking;
  const options = question.options ?? {};
  const correct = (options: Options) => setQuestion({ ...question, options });

  const usable = useMemo(() => preview?.images.filter(({ problem }) => !problem) ?? [], [preview]);
  const image = preview?.separate ? undefined : usable[0];
  const texts = image && (edits[""] ?? sizeTexts(image.voxel_size_nm));
  // Left out unless typed, so that the file's own size keeps its doubts as warnings.
  const typedSize = (key: string) => edits[key] && parseSizes(edits[key]);
  const params = { path: { id: upload.id } };
  const startMasks = () => {
    const masks = usable.map(({ file, mask }) => ({ file, volume: mask!.volume }));
    return call(api.POST("/api/v1/uploads/{id}/import-mask/", { params, body: { masks, options, complete } }));
  };
  const startVolumes = () => {
    const body: Schemas["ImportRequest"] = image
      ? { options, name: name ?? image.name, voxel_size_nm: typedSize("") }
      : { separate: true, images: usable.map(({ file }) => ({ file, voxel_size_nm: typedSize(file) })) };
    return call(api.POST("/api/v1/uploads/{id}/import/", { params, body }));
  };

  const masks = usable.some(({ mask }) => mask);
  const start = masks ? startMasks : startVolumes;
  const ready = usable.length > 0 && !isUndecided(preview!, options);
  const submitLabel = preview?.separate
    ? `Import ${formatCount(usable.length, question.masks ? "mask" : "volume")}`
    : "Import";
  return (
    <div class="card">
      <Review {...{ intake, upload, looking, start, submitLabel, ready, options }} onChange={correct}>
        {(preview?.separable || question.separate !== undefined || question.masks) && (
          <Segmented
            label="What the files are"
            options={GROUPINGS}
            value={question.masks ? "masks" : (question.separate ?? preview?.separate) ? "separate" : "stack"}
            onChange={(grouping) =>
              setQuestion(grouping === "masks" ? { masks: true } : { separate: grouping === "separate" })
            }
          />
        )}
        {preview && <Choices preview={preview} options={options} onChange={correct} />}
        {image && <Understood image={image} />}
        {preview && !preview.separate && <Orientation preview={preview} options={options} onChange={correct} />}
        {image && texts && (
          <>
            <TextField label="Name" required maxLength={255} value={name ?? image.name} onChange={setName} />
            <VoxelSizeFields shape={image.shape!} texts={texts} onChange={(texts) => setEdits({ "": texts })} />
            {(!texts[2] || (!texts[0] && image.shape![0] > 1)) && (
              <Notice>
                Fill in the sizes if you know them: models and measurements rely on them. They can be added later.
              </Notice>
            )}
          </>
        )}
        {preview?.separate && !masks && <Batch images={preview.images} edits={edits} onChange={setEdits} />}
        {preview && masks && <MaskBatch images={preview.images} />}
        {preview && usable.some(({ mask }) => mask?.kind === "binary") && (
          <Polarity preview={preview} options={options} onChange={correct} />
        )}
        {masks && <CompleteField value={complete} onChange={setComplete} />}
      </Review>
    </div>
  );
}
