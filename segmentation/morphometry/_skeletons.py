"""Centrelines to look at and to take elsewhere."""

import numpy as np

from segmentation.editing.runs import merged
from segmentation.morphometry._centreline import Tree, centrelines
from segmentation.morphometry._crofton import Crofton
from segmentation.morphometry._runs import Floats, Runs


def centreline_of_runs(runs: np.ndarray, spacing: Floats, *, flat: bool) -> Tree:
    """Of one instance's row runs, of which there must be some. ``flat`` is for a 2D image."""
    runs = merged(runs)
    one = Runs(runs[:, :3], runs[:, 3], np.zeros(1, np.int64))
    return centrelines(one, spacing, Crofton(spacing, flat=flat)).trees()[0]
