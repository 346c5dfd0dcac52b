import { api, call, type Schemas } from "./client";
import { type Loaded, useLoad } from "./hooks";

export type Project = Schemas["Project"];

/** A project, with `can`: what the user may do in it. Waits while the id is not yet known. */
export function useProject(id: string | undefined): Loaded<Project | undefined> {
  return useLoad(
    async () => (id ? call(api.GET("/api/v1/projects/{id}/", { params: { path: { id } } })) : undefined),
    [id],
  );
}
