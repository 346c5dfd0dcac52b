"""What an evaluation returns. The field names are the keys of `mitoweb evaluate --json`; scores are fractions."""

from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class VoxelScores:
    dice: float
    jaccard: float
    voc: float
    precision: float
    recall: float
    tp: int
    fp: int
    fn: int
    tn: int


@dataclass(frozen=True)
class ThresholdScores:
    """Detection when a match needs an IoU above ``iou``."""

    iou: float
    f1: float
    precision: float
    recall: float
    box_ap: float


@dataclass(frozen=True)
class InstanceScores:
    tp: int
    fp: int
    fn: int
    aji: float
    pq: float
    sq: float
    dq: float
    f1_50: float
    f1_75: float
    precision: float
    recall: float
    box_ap: float
    cover_precision: float
    cover_recall: float
    rand_error: float
    splits: int
    merges: int
    by_iou: list[ThresholdScores]


INSTANCE_SCORE_TITLES = {
    "aji": "AJI",
    "pq": "PQ",
    "sq": "SQ",
    "f1_50": "F1 at IoU 0.50 (DQ)",
    "f1_75": "F1 at IoU 0.75",
    "precision": "Precision",
    "recall": "Recall",
    "box_ap": "Box AP, IoU 0.50-0.85",
    "cover_precision": "Precision by 70% cover",
    "cover_recall": "Recall by 70% cover",
    "rand_error": "Rand error",
    "tp": "Matched",
    "fn": "Missed",
    "fp": "False",
    "splits": "Splits",
    "merges": "Merges",
}


@dataclass(frozen=True)
class ExclusionScores:
    """Jaccard without the voxels that lie within ``width`` pixels of the true border."""

    width: int
    jaccard_2d: float
    jaccard_3d: float


@dataclass(frozen=True)
class SliceScores:
    z: int
    jaccard: float
    aji: float
    pq: float
    tp: int
    fp: int
    fn: int


@dataclass(frozen=True)
class SizeScores:
    """The 3D instances of at least ``min_voxels`` and fewer than ``max_voxels``."""

    min_voxels: int
    max_voxels: int
    matched: int
    missed: int
    false: int
    mean_iou: float | None


@dataclass(frozen=True, slots=True)
class InstanceRow:
    """A true instance, or a predicted one that matches none, with the counterpart that it overlaps best."""

    status: Literal["matched", "missed", "false"]
    truth_id: int | None
    prediction_id: int | None
    iou: float
    voxels: int
    counterpart_voxels: int | None
    confidence: float | None
    split: bool
    merged: bool
    z: int
    y: int
    x: int


@dataclass(frozen=True)
class Scores:
    """The result of `evaluate`. Scores are fractions, not percentages, and sizes are voxels. See docs/metrics.md."""

    voxel: VoxelScores
    instances_3d: InstanceScores
    instances_2d: InstanceScores
    exclusion_zone: list[ExclusionScores]
    by_slice: list[SliceScores]
    by_size: list[SizeScores]
    per_instance: list[InstanceRow]
    min_voxels: int = 0
    """Smaller objects count only in ``voxel`` and ``exclusion_zone``."""

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return asdict(self)
