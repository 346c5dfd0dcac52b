"""Outlining one mitochondrion from a rough box, with no trained model. It needs neither torch nor numba."""

from segmentation.outlining._follow import follow
from segmentation.outlining._outline import outline

__all__ = ["follow", "outline"]
