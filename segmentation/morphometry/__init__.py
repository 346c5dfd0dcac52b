"""The size and shape of each instance, in physical units. docs/measurements.md defines every column."""

from segmentation.morphometry._measure import Measurements, measure

__all__ = ["Measurements", "measure"]
