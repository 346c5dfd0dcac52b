import { useState } from "preact/hooks";

import { api, byId, call, type Project, useLoad } from "../api";
import { Checkbox, formatCount, TextField, usePages } from "../ui";
import { JobDialog } from "../ui/JobDialog";
import { NOT_IN_AN_ARCHIVE } from "../ui/JobRow";

const PARTS = {
  models: ["Models", "With a record of what each learned from."],
  predictions: ["Predictions", "With their probabilities, which take more room than the images."],
  names: ["People's names", "Without them, people are numbered and the regions' notes are left out."],
} as const;

interface Props {
  project: Project;
  onChanged: () => void;
  onClose: () => void;
}

export function ArchiveDialog({ project, onChanged, onClose }: Props) {
  const manages = project.can.includes("manage");
  const [parts, setParts] = useState({ models: true, predictions: true, names: true });
  const [credit, setCredit] = useState({ licence: project.licence ?? "", citation: project.citation ?? "" });
  /** Null for all. */
  const [volumes, setVolumes] = useState<string[] | null>(null);
  const start = async () => {
    if (manages) await call(api.PATCH("/api/v1/projects/{id}/", { ...byId(project.id), body: credit })).then(onChanged);
    return call(
      api.POST("/api/v1/projects/{id}/exports/", {
        ...byId(project.id),
        body: { ...parts, volumes: volumes ?? undefined },
      }),
    );
  };
  const field = (name: keyof typeof credit, label: string, hint: string) => (
    <TextField
      {...{ label, hint }}
      multiline={name === "citation" || credit[name].includes("\n")}
      disabled={!manages}
      maxLength={5000}
      value={credit[name]}
      onChange={(value) => setCredit({ ...credit, [name]: value })}
    />
  );
  return (
    <JobDialog
      title="Export the project"
      submitLabel="Export"
      disabled={volumes?.length === 0}
      start={start}
      linkTo={({ download }) => download}
      onClose={onClose}
    >
      <p class="hint">
        One ZIP file with the images, labels and regions. Another Mitoweb imports it, napari and Fiji open what is in
        it, and it can be deposited at Zenodo. {NOT_IN_AN_ARCHIVE}
      </p>
      {(Object.keys(PARTS) as (keyof typeof PARTS)[]).map((name) => (
        <Checkbox
          key={name}
          label={PARTS[name][0]}
          hint={PARTS[name][1]}
          value={parts[name]}
          onChange={(value) => setParts({ ...parts, [name]: value })}
        />
      ))}
      <Checkbox label="All volumes" value={!volumes} onChange={(all) => setVolumes(all ? null : [])} />
      {volumes && <Volumes projectId={project.id} chosen={volumes} onChange={setVolumes} />}
      {field(
        "licence",
        "Licence",
        manages ? "Such as CC BY 4.0. Without one, others may not pass it on." : "An owner gives it.",
      )}
      {field("citation", "Citation", "What those who use it should cite.")}
    </JobDialog>
  );
}

function Volumes({
  projectId,
  chosen,
  onChange,
}: {
  projectId: string;
  chosen: string[];
  onChange: (ids: string[]) => void;
}) {
  const all = useLoad(() => call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId))), []).data ?? [];
  const { shown, steps } = usePages(all, ({ name }) => name);
  return (
    <fieldset class="field">
      <legend>{formatCount(chosen.length, "volume")}</legend>
      {shown.map(({ id, name }) => (
        <Checkbox
          key={id}
          label={name}
          value={chosen.includes(id)}
          onChange={(on) => onChange(on ? [...chosen, id] : chosen.filter((other) => other !== id))}
        />
      ))}
      {steps}
    </fieldset>
  );
}
