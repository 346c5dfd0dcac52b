import { api, call, type Schemas } from "../api";

export type Method = Schemas["Method"];
export type Option = Schemas["Option"];
export type Model = Schemas["Model"];
export type LabelSet = Schemas["LabelSet"];
export type Prediction = Schemas["Prediction"];
export type Evaluation = Schemas["Evaluation"];
export type EvaluationSummary = Schemas["EvaluationSummary"];
export type Measurement = Schemas["Measurement"];
export type Values = Record<string, boolean | number | string>;

export const byId = (id: string) => ({ params: { path: { id } } });

export const fetchMethods = () => call(api.GET("/api/v1/methods/"));
export const fetchModels = (projectId: string) => call(api.GET("/api/v1/projects/{id}/models/", byId(projectId)));
/** The model that the project's rounds go on from, if it has one. */
export const fetchCurrentModel = async (projectId: string) =>
  (await call(api.GET("/api/v1/projects/{id}/learning-plan/", byId(projectId)))).current_model;
export const fetchLabelSets = (projectId: string) =>
  call(api.GET("/api/v1/projects/{id}/label-sets/", byId(projectId)));

export function methodTitle(methods: Method[] | undefined, name: string): string {
  return methods?.find((method) => method.name === name)?.title ?? name;
}

export function projectCrumbs(project: { id: string; name: string } | undefined, tab: "models" | "results") {
  return project ? [{ title: project.name, href: `/projects/${project.id}/${tab}` }] : [];
}

export function viewerLink(volumeId: string, view: Record<string, string | number | null | undefined> = {}): string {
  const given = Object.entries(view).filter(([, value]) => value !== null && value !== undefined);
  const query = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return `/volumes/${volumeId}/view${query && `?${query}`}`;
}

/** A zoom at which an instance of this size is easy to see, with some of its surroundings. */
export function zoomFor(voxels: number, flat: boolean): number {
  const pixelsAcross = flat ? Math.sqrt(voxels) : 1.5 * Math.cbrt(voxels);
  return Number(Math.min(6, 200 / pixelsAcross).toPrecision(2));
}

export function formatScore(score: number | null): string {
  return score === null ? "–" : score.toFixed(3);
}
