import { Download } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, call, type Job, type Schemas, useLoad } from "../api";
import { GuessNotice } from "../labels/guesses";
import {
  Button,
  Checkbox,
  Dialog,
  Form,
  formatBytes,
  JobProgress,
  LinkButton,
  Notice,
  NumberField,
  SelectField,
} from "../ui";
import { download } from "../ui/saveFile";

type Request = Required<Pick<Schemas["ExportRequest"], "format" | "content" | "map">>;

const FORMATS: { value: Request["format"]; label: string; hint: string }[] = [
  { value: "imagej-tiff", label: "TIFF for Fiji and ImageJ", hint: "One file, with the pixel size if that is known." },
  {
    value: "rois",
    label: "Fiji ROIs",
    hint: "A RoiSet.zip for the ROI Manager, with an outline for each mitochondrion.",
  },
  {
    value: "overlay",
    label: "Fiji ROIs on their image",
    hint: "The image as a TIFF, with the outlines as its overlay.",
  },
  { value: "ome-tiff", label: "OME-TIFF", hint: "For Bio-Formats, napari and OMERO. Holds any id." },
  { value: "png", label: "PNG slices", hint: "A ZIP with one picture for each slice. Holds ids up to 65,535." },
  { value: "ome-zarr", label: "OME-Zarr", hint: "A zipped pyramid, for napari, MoBIE and Neuroglancer." },
  { value: "mrc", label: "MRC", hint: "For IMOD and ChimeraX. Not compressed." },
  { value: "hdf5", label: "HDF5", hint: "For ilastik and Python." },
  { value: "nifti", label: "NIfTI", hint: "For ITK-SNAP and 3D Slicer. It lies where the image's own file does." },
];
const CONTENTS: { value: Request["content"]; label: string }[] = [
  { value: "ids", label: "Instances: each mitochondrion has its own id" },
  { value: "mask", label: "Mask: 255 for mitochondria, 0 elsewhere" },
  { value: "probabilities", label: "Probabilities, from 0 to 255" },
];
const OUTLINED: Request["format"][] = ["rois", "overlay"];
const PORTIONS = [
  { value: "", label: "Everywhere" },
  { value: "complete", label: "In complete regions only" },
  { value: "approved", label: "In approved regions only" },
] as const;
const PROBABILITY = "probability";
/** Sets a prediction's other maps apart from the contents, in the one list of both. */
const MAP = "map:";

interface Props {
  layer: Schemas["Layer"];
  onClose: () => void;
}

export function ExportDialog({ layer, onClose }: Props) {
  const { id: layerId, name: layerName, has_probability: hasProbabilities } = layer;
  const [only, setOnly] = useState<(typeof PORTIONS)[number]["value"]>("");
  const [labelled, setLabelled] = useState(false);
  const [revision, setRevision] = useState<number | null>(null);
  const [request, setRequest] = useState<Request>({ format: "imagej-tiff", content: "ids", map: PROBABILITY });
  const maps = useLoad(
    async (signal) => {
      const params = { path: { id: layerId } };
      return hasProbabilities ? (await call(api.GET("/api/v1/layers/{id}/maps/", { params, signal }))).maps : [];
    },
    [layerId],
  );
  const contents = [
    ...CONTENTS.filter(({ value }) => hasProbabilities || value !== "probabilities"),
    ...(maps.data ?? [])
      .filter((map) => map !== PROBABILITY)
      .map((map) => ({ value: MAP + map, label: `The ${map.replaceAll("_", " ")} map, from 0 to 255` })),
  ];
  const choose = (value: string) => {
    const content = CONTENTS.find((other) => other.value === value)?.value;
    setRequest({
      format: value !== "ids" && OUTLINED.includes(request.format) ? "imagej-tiff" : request.format,
      content: content ?? "probabilities",
      map: content ? PROBABILITY : value.slice(MAP.length),
    });
  };
  const [job, setJob] = useState<Job>();
  const [problem, setProblem] = useState("");
  const start = async () => {
    setProblem("");
    const body = { ...request, only: only || undefined, labelled, revision: revision ?? undefined };
    setJob(await call(api.POST("/api/v1/layers/{id}/exports/", { params: { path: { id: layerId } }, body })));
  };
  const ended = (job: Job) => {
    if (job.status === "succeeded") download(job.result.download as string);
    setJob(job.status === "succeeded" ? job : undefined);
    setProblem(job.message);
  };
  const title = `Export ${layerName}`;

  if (job?.status === "succeeded") {
    const actions = (
      <>
        <LinkButton icon={Download} href={job.result.download as string} download>
          Download again
        </LinkButton>
        <Button variant="primary" onClick={onClose}>
          Done
        </Button>
      </>
    );
    return (
      <Dialog title={title} onClose={onClose} actions={actions}>
        <Notice tone="success">
          {job.result.file as string} ({formatBytes(job.result.size as number)}) is going to your downloads.
        </Notice>
        {(job.result.cautions as string[]).map((text) => (
          <Notice key={text} tone="warning">
            {text}
          </Notice>
        ))}
      </Dialog>
    );
  }
  return (
    <Dialog title={title} onClose={onClose}>
      {job ? (
        <>
          <JobProgress jobId={job.id} onEnd={ended} />
          <small>You can close this. The file waits in the project's list of jobs for seven days.</small>
        </>
      ) : (
        <Form submitLabel="Export" onSubmit={start} secondary={<Button onClick={onClose}>Cancel</Button>}>
          <GuessNotice layerId={layerId} />
          <SelectField
            label="What to export"
            value={request.map === PROBABILITY ? request.content : MAP + request.map}
            options={contents}
            onChange={choose}
          />
          <SelectField
            label="Format"
            hint={FORMATS.find(({ value }) => value === request.format)!.hint}
            value={request.format}
            options={FORMATS.filter(({ value }) => request.content === "ids" || !OUTLINED.includes(value))}
            onChange={(format) => setRequest({ ...request, format })}
          />
          {layer.kind === "labels" && (
            <details>
              <summary>Only finished regions, or an earlier revision</summary>
              <div class="stack">
                <SelectField
                  label="Where"
                  value={only}
                  options={PORTIONS}
                  onChange={(value) => {
                    setOnly(value);
                    setLabelled(labelled || !!value);
                  }}
                />
                <Checkbox
                  label="With a mask of what is labelled"
                  hint="Without it, nobody can tell background from what was never labelled."
                  value={labelled}
                  onChange={setLabelled}
                />
                <NumberField
                  label="Revision"
                  hint="Empty for the newest. The viewer's History tab lists them."
                  min={0}
                  step={1}
                  value={revision}
                  onChange={setRevision}
                />
              </div>
            </details>
          )}
          {problem && <Notice tone="error">{problem}</Notice>}
        </Form>
      )}
    </Dialog>
  );
}
