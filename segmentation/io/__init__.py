"""Reading and writing volumes: the formats that EM labs have, their voxel sizes, and our own chunked stores."""

from segmentation.io.chunked import scratch_array
from segmentation.io.opening import open_image, open_labels, separate_images
from segmentation.io.pyramid import TILE, Pyramid, level_shapes, tile_box, write_pyramid
from segmentation.io.reading import Choice, ChoiceNeeded, Mendable, NotOneStack, ReadOptions
from segmentation.io.source import LabelSource, Source
from segmentation.io.writers import output_format, write_volume

__all__ = [
    "TILE",
    "Choice",
    "ChoiceNeeded",
    "LabelSource",
    "Mendable",
    "NotOneStack",
    "Pyramid",
    "ReadOptions",
    "Source",
    "level_shapes",
    "open_image",
    "open_labels",
    "output_format",
    "scratch_array",
    "separate_images",
    "tile_box",
    "write_pyramid",
    "write_volume",
]
