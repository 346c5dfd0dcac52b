import { useState } from "preact/hooks";

import { api, call, type Project } from "../api";
import { FormDialog, TextField } from "../ui";

/** Makes a project or, given one, changes it. */
export function ProjectDialog({
  project,
  onSaved,
  onClose,
}: {
  project?: Project;
  onSaved: (project: Project) => void;
  onClose: () => void;
}) {
  const [name, setName] = useState(project?.name ?? "");
  const [description, setDescription] = useState(project?.description ?? "");
  const save = async () => {
    const body = { name, description };
    const request = project
      ? api.PATCH("/api/v1/projects/{id}/", { params: { path: { id: project.id } }, body })
      : api.POST("/api/v1/projects/", { body });
    onSaved(await call(request));
  };
  return (
    <FormDialog
      title={project ? "Edit project" : "New project"}
      submitLabel={project ? "Save" : "Create project"}
      onSubmit={save}
      onClose={onClose}
    >
      <TextField label="Name" value={name} onChange={setName} required maxLength={200} />
      <TextField
        label="Description"
        hint="Optional: the tissue, the microscope, the question."
        value={description}
        onChange={setDescription}
        multiline
        maxLength={5000}
      />
    </FormDialog>
  );
}
