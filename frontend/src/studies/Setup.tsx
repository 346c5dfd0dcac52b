import { ChartScatter } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, byId, call, type Job, type Project, type Schemas, useJob } from "../api";
import { MeasureVolumes } from "../measurements/MeasureVolumes";
import { Button, formatCount, Notice, SelectField, toastError } from "../ui";
import type { Activity } from "../ui/activity";

export type Settings = Schemas["StudySettingsRequest"];
type Study = Schemas["Study"];

interface Props {
  project: Project;
  study: Study;
  activity: Activity;
  onChange: (settings: Settings) => void;
}

/** What is compared with what, what is still lacking, and the button that analyses it. */
export function Setup({ project, study, activity, onChange }: Props) {
  const { compare, unit, statistic, dimensions, factors, groups } = study;
  const settings = { compare, unit, statistic, dimensions };
  const [measuring, setMeasuring] = useState<Job>();
  const analyse = async () => {
    await call(api.POST("/api/v1/projects/{id}/analyses/", { ...byId(project.id), body: settings }));
    activity.refresh();
  };
  useJob(measuring, ({ status }) => {
    if (status === "succeeded") analyse().catch(toastError);
    setMeasuring(undefined);
  });
  const start = async () => {
    if (!study.to_measure.length) return analyse();
    const body = { layers: study.to_measure, within: "before" as const };
    setMeasuring(await call(api.POST("/api/v1/projects/{id}/measurements/", { ...byId(project.id), body })));
    activity.refresh();
  };
  const busy = !!measuring || activity.jobs.some(({ kind, title }) => kind === "analyse" || /^Measure /.test(title));
  const images = groups.reduce((sum, group) => sum + group.images, 0);
  const mayRun = project.can.includes("learn");
  const volumesTab = <a href={`/projects/${project.id}/volumes`}>Volumes tab</a>;
  const options = (names: string[]) => names.map((name) => ({ value: name, label: name }));
  return (
    <section class="card stack" aria-label="What is compared">
      <div class="auto-grid option-grid">
        <SelectField
          label="Compare by"
          value={compare}
          options={options(factors)}
          onChange={(name) => onChange({ ...settings, compare: name, unit: name === unit ? undefined : unit })}
        />
        <SelectField
          label="What counts as one (n)"
          value={unit}
          options={[...options(factors.filter((name) => name !== compare)), { value: "", label: "Each image" }]}
          onChange={(name) => onChange({ ...settings, unit: name })}
        />
        <SelectField
          label="Its size or shape"
          value={statistic}
          options={[
            { value: "mean", label: "Mean of its mitochondria" },
            { value: "median", label: "Median of its mitochondria" },
          ]}
          onChange={(chosen) => onChange({ ...settings, statistic: chosen })}
        />
        {study.mixed_dimensions && (
          <SelectField
            label="Of"
            hint="A cross-section is not a whole mitochondrion, so the two never share a test."
            value={String(dimensions)}
            options={[
              { value: "2", label: "The 2D images" },
              { value: "3", label: "The 3D volumes" },
            ]}
            onChange={(value) => onChange({ ...settings, dimensions: Number(value) })}
          />
        )}
      </div>
      {!unit && (
        <Notice tone="warning">
          The images are being treated as independent. If several come from one animal, p will be too small. Give them
          an <strong>animal</strong> on the {volumesTab}, and choose that above.
        </Notice>
      )}
      {study.left_out.map(({ reason, images }) => (
        <Notice key={reason} tone="warning">
          {formatCount(images, "image")} will be left out: {reason} See the {volumesTab}.
        </Notice>
      ))}
      {study.uncalibrated >= images + study.left_out.reduce((sum, each) => sum + each.images, 0) && (
        <Notice tone="warning">
          No image has a pixel size, so sizes will be in pixels. Read it from <strong>Scale bars</strong> on the{" "}
          {volumesTab}, or type it there.
        </Notice>
      )}
      {study.without_source > 0 && (
        <Notice>
          For {formatCount(study.without_source, "image")}, nobody has said which outlines to use. Choose them in{" "}
          <strong>Measure volumes</strong>. Until then, those images take no part.
        </Notice>
      )}
      {study.unreviewed > 0 && (
        <Notice>
          For {formatCount(study.unreviewed, "image")}, the outlines are a model's, as it drew them.{" "}
          <a href={`/projects/${project.id}/review`}>Review them</a>, and then choose the reviewed ones in{" "}
          <strong>Measure volumes</strong>.
        </Notice>
      )}
      <div class="row wrap">
        <ul class="study-groups grow" aria-label="Groups">
          {groups.map(({ name, units, images }) => (
            <li key={name}>
              <strong>{name}</strong>
              <small>
                n = {units}
                {unit && `, in ${formatCount(images, "image")}`}
              </small>
            </li>
          ))}
        </ul>
        <a href={`/projects/${project.id}/volumes`} title="Tick them on the Volumes tab, and choose Leave out">
          Leave images out
        </a>
        {mayRun && (
          <>
            <MeasureVolumes primary={study.without_source > 0} projectId={project.id} onStarted={activity.refresh} />
            <Button
              variant={study.without_source || study.analysis ? undefined : "primary"}
              icon={ChartScatter}
              disabled={busy || study.without_source === images}
              onClick={start}
            >
              Analyse
            </Button>
          </>
        )}
      </div>
    </section>
  );
}
