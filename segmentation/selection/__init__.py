"""Choosing what to label next."""

from segmentation.selection._places import Place, uncertain_places
from segmentation.selection._suggest import STRATEGIES, Suggestion, suggest
from segmentation.selection._windows import Pool

__all__ = ["STRATEGIES", "Place", "Pool", "Suggestion", "suggest", "uncertain_places"]
