/** A volume's group and its other factors, and what its path offers for them. */

import type { Schemas } from "../api";

export type Volume = Schemas["VolumeSummary"];
export type Change = Schemas["VolumeChangeRequest"];
/** Resolves once the changes are stored, and shown. */
export type Save = (changes: Change[]) => Promise<void>;

const GROUP = "group";
/** Its value is why an image takes no part in a study. */
export const LEFT_OUT = "left out";

export const pathOf = (volume: Volume) => volume.source_path || volume.source || volume.name;

export function factorOf(volume: Volume, name: string): string {
  return name === GROUP ? (volume.group ?? "") : Object.hasOwn(volume.factors, name) ? volume.factors[name] : "";
}

export function factorNames(volumes: readonly Volume[]): string[] {
  return [...new Set([GROUP, ...volumes.flatMap(({ factors }) => Object.keys(factors))])];
}

export function withPixelSize({ id, voxel_size_nm }: Volume, size: number | null): Change {
  return { id, voxel_size_nm: [voxel_size_nm[0], size, size] };
}

export interface PathPart {
  title: string;
  /** One for each path; empty where it has no such part. */
  values: string[];
  /** The factor that it is likely to be, if any. */
  proposed: string;
}

const distinct = (values: readonly string[]) => new Set(values).size;

/** The folder levels, and then the parts of the names, that differ between paths. */
export function partsOf(paths: readonly string[]): PathPart[] {
  const folders = paths.map((path) => path.split("/").slice(0, -1));
  const words = paths.map((path) => path.replace(/^.*\/|(\.ome)?\.[a-z]\w{1,4}$/gi, "").split(/[\s_-]+/));
  const longest = (lists: string[][]) => lists.reduce((most, { length }) => Math.max(most, length), 0);
  // Imports of different folders may begin at different depths, and then only their ends line up.
  const fromEnd = distinct(folders.map(([first]) => first)) > 1;
  const depth = longest(folders);
  const columns = (lists: string[][], title: string, shift: (list: string[]) => number) =>
    Array.from({ length: longest(lists) }, (_, at) => ({
      title: `${title} ${at + 1}`,
      values: lists.map((list) => list[at - shift(list)] ?? ""),
    })).filter(({ values }) => distinct(values) > 1);
  const levels = columns(folders, "Folder", (list) => (fromEnd ? depth - list.length : 0));
  // A part that no two share is a serial number.
  const named = columns(words, "Name, part", () => 0).filter(({ values }) => distinct(values) < paths.length);
  const usual = levels.length <= 2 ? [GROUP, "animal"] : [];
  return [
    ...levels.map((part, at) => ({ ...part, proposed: usual[at] ?? "" })),
    ...named.map((part) => ({ ...part, proposed: "" })),
  ];
}
