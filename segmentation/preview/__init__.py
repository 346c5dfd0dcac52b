"""The live preview: a forest that learns from a few strokes, and finds the mitochondria of one view, in a second."""

from segmentation.preview._appearance import Appearance
from segmentation.preview._following import object_at
from segmentation.preview._forest import Lesson, QuickForest

__all__ = ["Appearance", "Lesson", "QuickForest", "object_at"]
