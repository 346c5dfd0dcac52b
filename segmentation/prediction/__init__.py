"""Blockwise prediction, for any method, at the volume's own resolution."""

from segmentation.prediction.blocks import Prediction, predict

__all__ = ["Prediction", "predict"]
