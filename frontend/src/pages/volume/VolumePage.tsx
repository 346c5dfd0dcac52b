import "../pages.css";

import {
  BrainCircuit,
  Crop,
  Download,
  FileUp,
  Layers,
  Link,
  Pencil,
  Plus,
  Ruler,
  ScanEye,
  Trash2,
  Zap,
} from "lucide-preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import { api, call, type Job, type Project, type Schemas, useLoad } from "../../api";
import { ImportMaskDialog, ShareDialog, VoxelSizeDialog } from "../../imports";
import { fetchSource } from "../../measurements/sources";
import { PredictDialog } from "../../predictions/PredictDialog";
import { Await, Button, Empty, Facts, IconButton, LinkButton, Menu, Notice, Page, Section, When } from "../../ui";
import { RunningJobs, useActivity, useFresh } from "../../ui/activity";
import { DeleteDialog } from "../../ui/DeleteDialog";
import { viewerLink } from "../../ui/links";
import { DeriveDialog } from "../../volumes/DeriveDialog";
import { describeDepth, describeExtent, describeSections, describeShape, describeVoxel } from "../../volumes/facts";
import { ImageDialog } from "../../volumes/ImageDialog";
import { SectionsCard } from "../../volumes/SectionsCard";
import { NameDialog } from "./layerDialogs";
import { LayerTable } from "./LayerTable";
import { SyntheticBadge, Thumbnail } from "./Thumbnail";

type Volume = Schemas["Volume"];
type DialogName = "rename" | "size" | "derive" | "image" | "share" | "layer" | "mask" | "predict" | "delete";

export function VolumePage({ volumeId }: { volumeId: string }) {
  const loaded = useLoad(async () => {
    const volume = await call(api.GET("/api/v1/volumes/{id}/", { params: { path: { id: volumeId } } }));
    return {
      volume,
      project: await call(api.GET("/api/v1/projects/{id}/", { params: { path: { id: volume.project } } })),
    };
  }, [volumeId]);
  return (
    <Await loaded={loaded}>
      {(data) => <VolumeOverview key={data.volume.id} {...data} onChanged={loaded.reload} />}
    </Await>
  );
}

function VolumeOverview({ volume, project, onChanged }: { volume: Volume; project: Project; onChanged: () => void }) {
  const { route, query } = useLocation();
  const params = { path: { id: volume.id } };
  const activity = useActivity(project.id);
  const layers = useFresh(activity, (signal) => call(api.GET("/api/v1/volumes/{id}/layers/", { params, signal })));
  const source = useFresh(activity, () => fetchSource(volume.id)).data;
  const sections = useFresh(activity, () => call(api.GET("/api/v1/volumes/{id}/sections/", { params }))).data;
  const [mending, setMending] = useState<Job>();
  const [dialog, setDialog] = useState<DialogName | undefined>("predict" in query ? "predict" : undefined);
  const close = () => {
    if ("predict" in query) route(`/volumes/${volume.id}`, true);
    setDialog(undefined);
    activity.refresh();
  };
  const rename = (name: string) => call(api.PATCH("/api/v1/volumes/{id}/", { params, body: { name } })).then(onChanged);
  const remove = () =>
    call(api.DELETE("/api/v1/volumes/{id}/", { params })).then(() => route(`/projects/${project.id}`));
  const addLayer = async (name: string) => {
    const layer = await call(api.POST("/api/v1/volumes/{id}/layers/", { params, body: { name } }));
    route(viewerLink(volume.id, { layer: layer.id }));
  };

  const imports = project.can.includes("import");
  const actions = (
    <>
      <Menu
        label="More for this volume"
        items={[
          imports && { label: "Rename", icon: Pencil, onSelect: () => setDialog("rename") },
          imports && { label: "Correct the voxel size", icon: Ruler, onSelect: () => setDialog("size") },
          imports && {
            label: volume.shape[0] > 1 ? "Align, crop or bin" : "Crop or bin",
            icon: Crop,
            onSelect: () => setDialog("derive"),
          },
          { label: "Download the image", icon: Download, onSelect: () => setDialog("image") },
          { label: "Open in another program", icon: Link, onSelect: () => setDialog("share") },
          imports && { label: "Delete", icon: Trash2, onSelect: () => setDialog("delete") },
        ]}
      />
      <LinkButton variant="primary" icon={ScanEye} href={viewerLink(volume.id)}>
        Open the viewer
      </LinkButton>
    </>
  );
  const addLabels = (
    <>
      {imports && (
        <Button icon={FileUp} onClick={() => setDialog("mask")}>
          Import a mask
        </Button>
      )}
      {project.can.includes("label") && (
        <Button icon={Plus} onClick={() => setDialog("layer")}>
          New layer
        </Button>
      )}
    </>
  );
  const quickStart = project.can.includes("learn") && (
    <LinkButton icon={Zap} href={viewerLink(volume.id, { quick: 1 })}>
      Quick start
    </LinkButton>
  );
  const predict = project.can.includes("learn") && (
    <Button icon={BrainCircuit} onClick={() => setDialog("predict")}>
      Predict
    </Button>
  );

  const lists = (all: Schemas["Layer"][]) => {
    const [labels, predictions] = ["labels", "prediction"].map((kind) => all.filter((layer) => layer.kind === kind));
    const shared = { volume, project, activity, source };
    return (
      <>
        <Section title="Labels" actions={labels.length > 0 && addLabels}>
          {labels.length ? (
            <LayerTable label="Labels" layers={labels} {...shared} />
          ) : (
            <div class="card">
              <Empty
                icon={Layers}
                title="No labels yet"
                actions={
                  <>
                    {addLabels}
                    {quickStart}
                  </>
                }
              >
                {project.can.includes("label")
                  ? "Labels are painted on a layer over the image, which itself never changes."
                  : "An annotator can paint some."}
              </Empty>
            </div>
          )}
        </Section>
        <Section title="Predictions" actions={predict}>
          {predictions.length ? (
            <LayerTable label="Predictions" layers={predictions.toReversed()} {...shared} />
          ) : (
            <p class="card muted">None yet. A prediction is what a trained model finds in this volume.</p>
          )}
        </Section>
      </>
    );
  };

  return (
    <Page title={volume.name} crumbs={[{ title: project.name, href: `/projects/${project.id}` }]} actions={actions}>
      <div class="with-side">
        <div class="stack">
          {volume.warnings.map((warning) => (
            <Notice key={warning} tone="warning">
              {warning}
            </Notice>
          ))}
          <RunningJobs activity={activity} project={project} except={mending?.id} />
          {sections && (
            <SectionsCard {...{ volume, sections }} mayMend={imports} job={mending} onStarted={setMending} />
          )}
          <Await loaded={layers}>{lists}</Await>
        </div>
        <VolumeFacts volume={volume} sections={sections} onCorrect={imports ? () => setDialog("size") : undefined} />
      </div>
      {dialog === "rename" && (
        <NameDialog title="Rename volume" submitLabel="Save" initial={volume.name} onSubmit={rename} onClose={close} />
      )}
      {dialog === "layer" && (
        <NameDialog
          title="New layer"
          submitLabel="Create and open"
          initial={unusedName(layers.data ?? [])}
          onSubmit={addLayer}
          onClose={close}
        />
      )}
      {dialog === "size" && <VoxelSizeDialog volume={volume} onSaved={onChanged} onClose={close} />}
      {dialog === "derive" && <DeriveDialog volume={volume} sections={sections} onClose={close} />}
      {dialog === "delete" && (
        <DeleteDialog
          name={volume.name}
          going="The volume, with its labels and predictions,"
          onDelete={remove}
          onClose={close}
        />
      )}
      {dialog === "image" && <ImageDialog volumeId={volume.id} onClose={close} />}
      {dialog === "share" && <ShareDialog volumeId={volume.id} mayShare={project.may_share} onClose={close} />}
      {dialog === "mask" && <ImportMaskDialog volumeId={volume.id} onImported={close} onClose={close} />}
      {dialog === "predict" && <PredictDialog projectId={project.id} volumeId={volume.id} onClose={close} />}
    </Page>
  );
}

function unusedName(layers: Schemas["Layer"][]): string {
  let name = "Labels";
  for (let count = 2; layers.some((layer) => layer.name === name); count++) name = `Labels ${count}`;
  return name;
}

interface FactsProps {
  volume: Volume;
  sections?: Schemas["Sections"];
  onCorrect?: () => void;
}

function VolumeFacts({ volume, sections, onCorrect }: FactsProps) {
  const origin = sections?.derived_from;
  const voxel = (
    <span class="row">
      <span class="grow">{describeVoxel(volume) ?? "Unknown"}</span>
      {onCorrect && <IconButton small icon={Pencil} label="Correct the voxel size" onClick={onCorrect} />}
    </span>
  );
  return (
    <aside class="card volume-card" aria-label="About this volume">
      <a href={viewerLink(volume.id)} tabIndex={-1} aria-hidden>
        <Thumbnail volumeId={volume.id} />
      </a>
      <div>
        <Facts
          facts={{
            Size: describeShape(volume),
            "Voxel (X, Y, Z)": voxel,
            Extent: describeExtent(volume),
            "Grey values": describeDepth(volume),
            Sections: sections && describeSections(sections),
            "Copy of": origin ? <a href={`/volumes/${origin.id}`}>{origin.name}</a> : undefined,
            Source: volume.synthetic ? <SyntheticBadge /> : volume.source_path || volume.source || undefined,
            Added: <When time={volume.created_at} />,
          }}
        />
      </div>
    </aside>
  );
}
