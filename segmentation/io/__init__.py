"""Reading and writing volumes: the formats that EM labs have, their voxel sizes, and our own chunked stores."""

from segmentation.io.chunked import scratch_array
from segmentation.io.opening import Source, open_image, open_labels, write_volume
from segmentation.io.pyramid import TILE, Pyramid, level_shapes, tile_box, write_pyramid

__all__ = [
    "TILE",
    "Pyramid",
    "Source",
    "level_shapes",
    "open_image",
    "open_labels",
    "scratch_array",
    "tile_box",
    "write_pyramid",
    "write_volume",
]
