import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, byId, call, type Job, type Schemas } from "../api";
import { Checkbox, formatCount, Notice, Segmented, TextField, toast } from "../ui";
import { viewerLink } from "../ui/links";
import { cutRequest, NO_CUT } from "../volumes/cut";
import { CutFields } from "../volumes/CutFields";
import { ImageTable, type SizeEdits } from "./ImageTable";
import { MaskPreview } from "./ImportMask";
import { type Intake, intakeFor } from "./intake";
import { IntakeSteps } from "./IntakeSteps";
import { type Answers, MaskTable } from "./MaskTable";
import { type Options, type PreviewImage, type Question, usePreview } from "./preview";
import { CompleteField, type Completeness, ImportChoices, Orientation, PreviewForm, Understood } from "./PreviewForm";
import type { Upload } from "./uploader";
import { parseSize, parseSizes, sizeTexts } from "./voxelSize";
import { VoxelSizeFields } from "./VoxelSizeFields";

interface Props {
  projectId: string;
  hasVolumes: boolean;
  onImported: () => void;
}

/** The projects whose first images are being imported, with no masks to follow. */
const firstImports = new Set<string>();
/** Those whose import has masks to follow, which wait on the project's page. */
const masksFollow = new Set<string>();

/** Unless the user has gone elsewhere meanwhile. If it fails, the checklist still leads there. */
async function openQuickStart(projectId: string, route: (address: string) => void): Promise<void> {
  const here = location.pathname;
  const taken = await call(api.GET("/api/v1/projects/{id}/first-steps/", byId(projectId))).catch(() => undefined);
  if (taken?.volume && location.pathname === here) route(viewerLink(taken.volume, { quick: 1 }));
}

/** A stack with faulty sections leads to its own page, where it can be mended before anyone works on it. */
async function showFaults(job: Job, route: (address: string) => void): Promise<boolean> {
  const [id, here] = [job.result.volume as string | undefined, location.pathname];
  const volume = id && (await call(api.GET("/api/v1/volumes/{id}/", byId(id))).catch(() => undefined));
  if (!volume || !volume.stack_warnings.length) return false;
  if (location.pathname === here) route(`/volumes/${id}`);
  return true;
}

export function ImportVolumes({ projectId, hasVolumes, onImported }: Props) {
  const intake = intakeFor(projectId);
  const { route } = useLocation();
  const idle = intake.step.value.name === "choosing";
  useEffect(() => void intake.resume(), [intake, idle]);
  const imported = (job: Job, ofMasks: boolean) => {
    const count =
      job.kind === "batch"
        ? (job.result.jobs as number)
        : job.kind === "import-project"
          ? ((job.result.volumes as unknown[] | undefined)?.length ?? 0)
          : 1;
    const rest = job.kind === "import-project" ? " The Jobs tab says what an archive leaves out." : "";
    if (job.status === "succeeded") toast(`${formatCount(count, ofMasks ? "mask" : "volume")} imported.${rest}`);
    onImported();
    if (job.status !== "succeeded" || (!ofMasks && masksFollow.delete(projectId))) return;
    const first = !ofMasks && firstImports.delete(projectId);
    void showFaults(job, route).then((shown) => (first && !shown ? openQuickStart(projectId, route) : undefined));
  };
  const preview = (upload: Upload) => {
    const waiting = upload.waiting_masks;
    return (
      <div class="card stack">
        {waiting && <Notice>These masks came with the imported images, and wait here for three days.</Notice>}
        {waiting?.dataset ? (
          <MaskPreview intake={intake} upload={upload} volumeId={waiting.volumes[0]} />
        ) : (
          <ImagePreview intake={intake} upload={upload} hasVolumes={hasVolumes} />
        )}
      </div>
    );
  };
  return (
    <IntakeSteps
      intake={intake}
      title="Drop a stack, a folder of slices, or many micrographs"
      hint="TIFF, PNG, JPEG, MRC, DM3, DM4, OME-Zarr and most other formats of the field, or an archive of them. You see a preview before any is imported. An exported Mitoweb project is imported at once."
      preview={preview}
      onImported={imported}
    />
  );
}

const GROUPINGS = [
  { value: "stack", label: "Slices of one stack" },
  { value: "separate", label: "Separate images" },
  { value: "masks", label: "Masks of volumes here" },
] as const;

/** This many sets of images are more likely each animal's micrographs than a stack and its masks. */
const STUDY_FOLDERS = 4;

function ImagePreview({ intake, upload, hasVolumes }: { intake: Intake; upload: Upload; hasVolumes: boolean }) {
  const [question, setQuestion] = useState<Question>(upload.waiting_masks ? { masks: true } : {});
  /** Whether the user has said what the files are. */
  const told = useRef(false);
  const [answers, setAnswers] = useState<Answers>({});
  const [withMask, setWithMask] = useState(true);
  const [ticks, setTicks] = useState<Record<string, boolean>>({});
  const [name, setName] = useState<string>();
  const [edits, setEdits] = useState<SizeEdits>({});
  const [complete, setComplete] = useState<Completeness>();
  const each = Object.entries(answers).map(([file, options]) => ({ file, options }));
  const [cut, setCut] = useState(NO_CUT);
  const options: Options = question.masks ? (question.options ?? {}) : { missing: "keep", ...question.options };
  const looking = usePreview(intake, upload, question.masks ? { ...question, each } : { ...question, options });
  const { preview } = looking;
  const correct = (options: Options) => setQuestion({ ...question, options });

  const usable = useMemo(() => preview?.images.filter(({ problem }) => !problem) ?? [], [preview]);
  const unreadable = new Set(preview?.images.filter((one) => one.problem && !one.mask_of).map(({ file }) => file));
  const onlyMasks = usable.length > 0 && usable.every((one) => one.mask_of && !unreadable.has(one.mask_of_file));
  useEffect(() => {
    if (onlyMasks && !told.current) setQuestion((now) => (now.options ? now : { masks: true }));
  }, [onlyMasks]);
  const datasets = preview?.choices.find(({ option }) => option === "dataset");
  const manyFolders = !!preview?.separable && !datasets?.chosen && (datasets?.answers.length ?? 0) >= STUDY_FOLDERS;
  useEffect(() => {
    if (manyFolders && !Object.keys(question).length) setQuestion({ separate: true });
  }, [manyFolders]);
  const isTicked = ({ file, mask, mask_of, already_here }: PreviewImage) =>
    ticks[file] ?? (mask ? !mask.guess : !already_here && (onlyMasks || !mask_of));
  const ticking = { isTicked, onTick: (file: string, on: boolean) => setTicks({ ...ticks, [file]: on }) };
  const chosen = preview?.separate ? usable.filter(isTicked) : usable;
  const unticked = usable.filter((one) => !isTicked(one));
  const lacking = new Set([...unreadable, ...unticked.filter(({ mask_of }) => !mask_of).map(({ file }) => file)]);
  const namedAsMasks = onlyMasks ? [] : unticked.filter(({ mask_of }) => mask_of);
  const toFollow = namedAsMasks.filter((one) => !lacking.has(one.mask_of_file)).map(({ file }) => file);
  const masked = new Set(namedAsMasks.map(({ mask_of_file }) => mask_of_file));
  const overlaid = chosen.filter(({ file, overlay }) => overlay && !masked.has(file)).map(({ file }) => file);
  const maskFiles = [...toFollow, ...(withMask ? overlaid : [])];
  const orphans = namedAsMasks.filter((one) => lacking.has(one.mask_of_file)).map(({ file }) => file);
  const dataset = withMask ? preview?.mask_dataset : "";
  const otherDatasets = datasets?.answers.filter(({ value }) => value !== datasets.chosen && value !== dataset) ?? [];
  const image = preview?.separate ? undefined : usable[0];
  const texts = image && (edits[""] ?? sizeTexts(image.voxel_size_nm));
  // Left out unless typed, so that the file's own size keeps its doubts as warnings.
  const typedSize = (key: string) => edits[key] && parseSizes(edits[key]);
  const params = { path: { id: upload.id } };
  const startMasks = () => {
    const masks = chosen.map(({ file, mask }) => ({ file, volume: mask!.volume, options: answers[file] }));
    return call(
      api.POST("/api/v1/uploads/{id}/import-mask/", { params, body: { masks, options, complete, batch: true } }),
    );
  };
  const startVolumes = () => {
    const body: Schemas["ImportRequest"] = image
      ? { options, name: name ?? image.name, voxel_size_nm: typedSize(""), ...cutRequest(cut) }
      : { separate: true, batch: true, images: chosen.map(({ file }) => ({ file, voxel_size_nm: typedSize(file) })) };
    body.keep_masks = dataset ? { dataset } : maskFiles.length ? { files: maskFiles } : undefined;
    if (body.keep_masks) masksFollow.add(intake.projectId);
    else masksFollow.delete(intake.projectId);
    if (hasVolumes || body.keep_masks) firstImports.delete(intake.projectId);
    else firstImports.add(intake.projectId);
    return call(api.POST("/api/v1/uploads/{id}/import/", { params, body }));
  };

  const masks = usable.some(({ mask }) => mask);
  const start = masks ? startMasks : startVolumes;
  const undecided = chosen.find(({ mask }) => mask?.mostly_foreground);
  const obstacle = !usable.length
    ? "None of the files can be imported."
    : !chosen.length
      ? "Tick at least one file."
      : undecided && `Say which part of ${undecided.file} is mitochondria first.`;
  const submitLabel = preview?.separate
    ? `Import ${formatCount(chosen.length, question.masks ? "mask" : "volume")}`
    : "Import";
  return (
    <PreviewForm
      {...{ intake, upload, looking, start, submitLabel, obstacle, options }}
      ofMasks={masks}
      onChange={correct}
    >
      {!upload.waiting_masks && (preview?.separable || question.separate !== undefined || question.masks) && (
        <Segmented
          label="What the files are"
          options={GROUPINGS.filter(({ value }) => hasVolumes || value !== "masks")}
          value={question.masks ? "masks" : (question.separate ?? preview?.separate) ? "separate" : "stack"}
          onChange={(grouping) => {
            told.current = true;
            setTicks({});
            setQuestion(grouping === "masks" ? { masks: true } : { separate: grouping === "separate" });
          }}
        />
      )}
      {preview && <ImportChoices preview={preview} options={options} onChange={correct} />}
      {image && preview!.mask_dataset && (
        <Checkbox
          label={`Import “${preview!.mask_dataset}” next, as its mask`}
          value={withMask}
          onChange={setWithMask}
        />
      )}
      {image && otherDatasets.length > 0 && (
        <Notice>
          Not imported: {otherDatasets.map(({ label }) => label).join(", ")}. If one is a mask, use “Import a mask” on
          the new volume's page.
        </Notice>
      )}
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
      {image && texts && (
        <details class="corrections">
          <summary>Crop and bin</summary>
          <CutFields
            shape={image.shape!}
            voxelSize={texts.map(parseSize)}
            picture={image.pictures[image.pictures.length >> 1]?.url}
            cut={cut}
            onChange={setCut}
          />
        </details>
      )}
      {preview?.separate && !masks && (
        <ImageTable images={preview.images} {...ticking} edits={edits} onChange={setEdits} />
      )}
      {toFollow.length > 0 && (
        <Notice>
          {formatCount(toFollow.length, "file is named as a mask", "files are named as masks")}. Masks come next, once
          the images are imported. Tick any that is an image after all.
        </Notice>
      )}
      {overlaid.length > 0 && (
        <Checkbox
          label={`Import the Fiji ROIs that ${formatCount(overlaid.length, "image carries", "images carry")} next, as masks`}
          value={withMask}
          onChange={setWithMask}
        />
      )}
      {orphans.length > 0 && (
        <Notice tone="warning">
          {formatCount(orphans.length, "mask is left out with its image", "masks are left out with their images")}:
          <span class="left-out">{orphans.join(", ")}</span>
        </Notice>
      )}
      {preview && masks && <MaskTable images={preview.images} {...ticking} answers={answers} onChange={setAnswers} />}
      {masks && <CompleteField value={complete} onChange={setComplete} />}
    </PreviewForm>
  );
}
