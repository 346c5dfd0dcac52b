"""How well a segmentation agrees with the truth. docs/metrics.md defines every score."""

from segmentation.metrics._evaluate import evaluate
from segmentation.metrics._scores import INSTANCE_SCORE_TITLES, Scores

__all__ = ["INSTANCE_SCORE_TITLES", "Scores", "evaluate"]
