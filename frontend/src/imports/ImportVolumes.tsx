import { useEffect, useMemo, useState } from "preact/hooks";

import { api, call, type Job, type Schemas } from "../api";
import { formatCount, Notice, Segmented, TextField, toast } from "../ui";
import { Batch, MaskBatch, type SizeEdits } from "./Batch";
import { type Intake, intakeFor } from "./intake";
import { IntakeSteps } from "./IntakeSteps";
import { type Options, type PreviewImage, type Question, usePreview } from "./preview";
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

interface Props {
  projectId: string;
  hasVolumes: boolean;
  onImported: () => void;
}

export function ImportVolumes({ projectId, hasVolumes, onImported }: Props) {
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
      review={(upload) => <ImageReview intake={intake} upload={upload} hasVolumes={hasVolumes} />}
      onImported={imported}
    />
  );
}

const GROUPINGS = [
  { value: "stack", label: "Slices of one stack" },
  { value: "separate", label: "Separate images" },
  { value: "masks", label: "Masks of volumes here" },
] as const;

function ImageReview({ intake, upload, hasVolumes }: { intake: Intake; upload: Upload; hasVolumes: boolean }) {
  const step = intake.step.peek();
  const [question, setQuestion] = useState<Question>(step.name === "reviewing" && step.masks ? { masks: true } : {});
  const [ticks, setTicks] = useState<Record<string, boolean>>({});
  const [name, setName] = useState<string>();
  const [edits, setEdits] = useState<SizeEdits>({});
  const [complete, setComplete] = useState<Completeness>();
  const looking = usePreview(intake, upload, question);
  const { preview } = looking;
  const options = question.options ?? {};
  const correct = (options: Options) => setQuestion({ ...question, options });

  const usable = useMemo(() => preview?.images.filter(({ problem }) => !problem) ?? [], [preview]);
  const onlyMasks = usable.length > 0 && usable.every(({ mask_of }) => mask_of);
  useEffect(() => {
    if (onlyMasks && !Object.keys(question).length) setQuestion({ masks: true });
  }, [onlyMasks]);
  const isTicked = ({ file, mask_of }: PreviewImage) => ticks[file] ?? (onlyMasks || !mask_of);
  const ticking = { isTicked, onTick: (file: string, on: boolean) => setTicks({ ...ticks, [file]: on }) };
  const chosen = preview?.separate ? usable.filter(isTicked) : usable;
  const unticked = usable.filter((one) => !isTicked(one));
  const unwanted = new Set(unticked.filter(({ mask_of }) => !mask_of).map(({ name }) => name));
  const theirMasks = onlyMasks ? [] : unticked.filter(({ mask_of }) => mask_of && !unwanted.has(mask_of));
  const toFollow = intake.filesNamed(theirMasks.map(({ file }) => file));
  const image = preview?.separate ? undefined : usable[0];
  const texts = image && (edits[""] ?? sizeTexts(image.voxel_size_nm));
  // Left out unless typed, so that the file's own size keeps its doubts as warnings.
  const typedSize = (key: string) => edits[key] && parseSizes(edits[key]);
  const params = { path: { id: upload.id } };
  const startMasks = () => {
    const masks = chosen.map(({ file, mask }) => ({ file, volume: mask!.volume }));
    return call(api.POST("/api/v1/uploads/{id}/import-mask/", { params, body: { masks, options, complete } }));
  };
  const startVolumes = () => {
    const body: Schemas["ImportRequest"] = image
      ? { options, name: name ?? image.name, voxel_size_nm: typedSize("") }
      : { separate: true, images: chosen.map(({ file }) => ({ file, voxel_size_nm: typedSize(file) })) };
    intake.masksToFollow = toFollow;
    return call(api.POST("/api/v1/uploads/{id}/import/", { params, body }));
  };

  const masks = usable.some(({ mask }) => mask);
  const start = masks ? startMasks : startVolumes;
  const ready = chosen.length > 0 && !isUndecided(preview!, options);
  const submitLabel = preview?.separate
    ? `Import ${formatCount(chosen.length, question.masks ? "mask" : "volume")}`
    : "Import";
  return (
    <div class="card">
      <Review {...{ intake, upload, looking, start, submitLabel, ready, options }} onChange={correct}>
        {(preview?.separable || question.separate !== undefined || question.masks) && (
          <Segmented
            label="What the files are"
            options={GROUPINGS.filter(({ value }) => hasVolumes || value !== "masks")}
            value={question.masks ? "masks" : (question.separate ?? preview?.separate) ? "separate" : "stack"}
            onChange={(grouping) =>
              setQuestion(grouping === "masks" ? { masks: true } : { separate: grouping === "separate" })
            }
          />
        )}
        {preview && <Choices preview={preview} options={options} onChange={correct} />}
        {image && <Understood image={image} />}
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
        {preview && !preview.separate && <Orientation preview={preview} options={options} onChange={correct} />}
        {preview?.separate && !masks && (
          <Batch images={preview.images} {...ticking} edits={edits} onChange={setEdits} />
        )}
        {theirMasks.length > 0 && (
          <Notice>
            {formatCount(theirMasks.length, "file is named as a mask", "files are named as masks")}.{" "}
            {toFollow.length
              ? "Masks come next, once the images are imported."
              : "Bring masks in by themselves, once the images are imported."}{" "}
            Tick any that is an image after all.
          </Notice>
        )}
        {preview && masks && <MaskBatch images={preview.images} {...ticking} />}
        {preview && usable.some(({ mask }) => mask?.kind === "binary") && (
          <Polarity preview={preview} options={options} onChange={correct} />
        )}
        {masks && <CompleteField value={complete} onChange={setComplete} />}
      </Review>
    </div>
  );
}
