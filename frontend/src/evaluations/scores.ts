/** The scores in plain words. docs/metrics.md has the exact definitions. */

import type { Schemas } from "../api";

export type Evaluation = Schemas["Evaluation"];
export type EvaluationSummary = Schemas["EvaluationSummary"];

export type InstanceScore = Exclude<keyof Evaluation["instances_3d"], "by_iou">;

const SCOPES: Record<Evaluation["scope"], string> = {
  test: "test regions",
  complete: "all complete regions",
  shared: "where both are complete",
  volume: "whole volume",
};

/** What was scored. */
export function scopeOf({ scope, min_voxels }: Pick<Evaluation, "scope" | "min_voxels">): string {
  return SCOPES[scope] + (min_voxels ? `, counting objects from ${min_voxels.toLocaleString("en")} voxels` : "");
}

export const VOXEL_HEADLINES = [
  ["jaccard", "Jaccard", "Of all voxels that either side calls mitochondrion, the share that both do."],
  ["dice", "Dice", "The same overlap on a kinder scale: it is never below Jaccard."],
  ["voc", "VOC", "The mean of Jaccard for mitochondria and for background. Easy background lifts it."],
] as const;

export const INSTANCE_HEADLINES = [
  [
    "f1_50",
    "F1",
    "Whether each mitochondrion was found once, with few false ones. A match must overlap by more than half.",
  ],
  [
    "pq",
    "PQ, panoptic quality",
    "F1 times how closely the matched outlines fit. A speck counts as much as a whole mitochondrion.",
  ],
  [
    "aji",
    "AJI, aggregated Jaccard",
    "Jaccard taken mitochondrion by mitochondrion, so merges and splits cost. Large ones weigh more.",
  ],
] as const;

export const OTHER_SCORES: { key: InstanceScore; title: string; meaning: string; count?: boolean }[] = [
  { key: "tp", title: "Matched", meaning: "True mitochondria that were found.", count: true },
  { key: "fn", title: "Missed", meaning: "True ones that no predicted one overlaps by more than half.", count: true },
  { key: "fp", title: "False", meaning: "Predicted ones that match no true one.", count: true },
  { key: "splits", title: "Splits", meaning: "True ones that were cut into pieces.", count: true },
  { key: "merges", title: "Merges", meaning: "Predicted ones that join several true ones.", count: true },
  { key: "precision", title: "Precision", meaning: "The share of predicted ones that are right." },
  { key: "recall", title: "Recall", meaning: "The share of true ones that were found." },
  { key: "f1_75", title: "F1 at IoU 0.75", meaning: "F1 when a match must overlap by more than three quarters." },
  { key: "sq", title: "Segmentation quality", meaning: "The mean IoU of the matches." },
  { key: "box_ap", title: "Box AP", meaning: "Average precision of bounding boxes, over IoU 0.50 to 0.85." },
  { key: "cover_precision", title: "Precision by cover", meaning: "Predicted ones that cover 70% of a true one." },
  { key: "cover_recall", title: "Recall by cover", meaning: "True ones of which a predicted one covers 70%." },
  {
    key: "rand_error",
    title: "Rand error",
    meaning: "Pairs of voxels that are wrongly joined or parted. Lower is better.",
  },
];

/** The scores that stand beside each other in lists, with the sentence that explains each. */
export const LISTED_SCORES = {
  Jaccard: [VOXEL_HEADLINES[0][2], (row) => row.voxel.jaccard],
  "F1 3D": [INSTANCE_HEADLINES[0][2], (row) => row.instances_3d.f1_50],
  "PQ 3D": [`Panoptic quality: ${INSTANCE_HEADLINES[1][2]}`, (row) => row.instances_3d.pq],
  "PQ 2D": ["Panoptic quality of the cross-sections, as a mean over slices.", (row) => row.instances_2d.pq],
  "AJI 3D": [INSTANCE_HEADLINES[2][2], (row) => row.instances_3d.aji],
  "AJI 2D": ["Aggregated Jaccard of the cross-sections, as a mean over slices.", (row) => row.instances_2d.aji],
  "Precision 3D": ["The share of predicted mitochondria that are right.", (row) => row.instances_3d.precision],
  "Recall 3D": ["The share of true mitochondria that were found.", (row) => row.instances_3d.recall],
} satisfies Record<string, [string, (row: EvaluationSummary) => number]>;

export const OUTCOMES = {
  matched: "A labelled and a predicted mitochondrion overlap by more than half.",
  missed: "Labelled, but no predicted one overlaps it by more than half.",
  false: "Predicted, but no labelled one overlaps it by more than half.",
  split: "One labelled mitochondrion was predicted in several pieces.",
  merged: "Several labelled mitochondria were predicted as one.",
};
