"""From stored maps to numbered mitochondria, blockwise. No model runs here, so its settings are cheap to change."""

from segmentation.instances.steps import find_instances

__all__ = ["find_instances"]
