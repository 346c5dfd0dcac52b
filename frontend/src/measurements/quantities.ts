/** Names for the columns of a measurement. docs/measurements.md has the exact definitions. */

import type { Schemas } from "../api";

export type Measurement = Schemas["Measurement"];

const MEANINGS: Record<string, string> = {
  length: "Along the centreline from tip to tip, summed over branches",
  branches: "1 for a rod, 3 for a Y",
  pieces: "Parts of one id that do not touch each other",
  min_diameter:
    "The narrowest place along the centreline, but not at a tapering end. For a body with no waist, its shortest axis, which can exceed the mean diameter",
  mean_diameter: "Of a round-ended tube of the same length and size",
  sphericity:
    "1 for a sphere, and lower for any other shape. It is too high for an object that lies in only one or two sections",
  circularity: "1 for a disc, and lower for any other shape",
  ovality: "The longest axis divided by the shortest",
  aspect_ratio: "The longest axis divided by the shortest",
  feret: "The longest distance across it",
  min_feret: "The narrowest gap that it would pass through",
  roundness: "1 for a disc, and lower the longer it is",
  solidity: "Its area divided by that of its convex hull",
  mean_grey: "In the image's own values, which also follow exposure and staining",
  complexity_index: "0.72 for a sphere, and higher with length and branching",
  nearest_neighbour: "From centroid to centroid",
  nearest_surface: "From surface to surface, and 0 if they touch",
};

const TITLES: Record<string, string> = {
  feret: "Feret diameter",
  min_feret: "Minimum Feret diameter",
  min_diameter: "Narrowest diameter",
  nearest_neighbour: "Nearest neighbour's centre",
};

export interface Quantity {
  name: string;
  /** With its unit, as "Mean diameter (µm)". */
  title: string;
  meaning?: string;
}

export function quantityOf(name: string): Quantity {
  const [, stem, per, unit, power] = /^(.+?)(?:_(per_)?(um|px)([23])?)?$/.exec(name)!;
  const shown = unit && ` (${per ? "per " : ""}${unit === "um" ? "µm" : "px"}${{ 2: "²", 3: "³" }[power] ?? ""})`;
  const title = (TITLES[stem] ?? stem[0].toUpperCase() + stem.slice(1).replaceAll("_", " ")) + (shown ?? "");
  return { name, title, meaning: MEANINGS[stem] };
}

/** The sizes and shapes among the columns, without those that only say which instance and where, or an older name. */
export function quantitiesOf(columns: readonly string[]): Quantity[] {
  const shapes = columns.filter((name) => !/^(id|voxels|[zyx]|touches_edge|in_counting_frame|centroid_.*)$/.test(name));
  const shown = shapes.filter((name) => name !== "ovality" || !shapes.includes("aspect_ratio"));
  // The two distances stand side by side, at the end.
  const isDistance = (name: string) => Number(name.startsWith("nearest_"));
  return shown.sort((a, b) => isDistance(a) - isDistance(b)).map(quantityOf);
}

/** Such as "Box X 0–99, Y 0–49, Z 2–5". Nothing for the whole volume. */
export function describePart({ within, boxes }: Measurement): string | undefined {
  if (within !== "box") return within === "regions" ? "Complete regions" : undefined;
  const { start, stop } = boxes[0];
  return `Box ${[2, 1, 0].map((axis) => `${"ZYX"[axis]} ${start[axis]}–${stop[axis] - 1}`).join(", ")}`;
}
