"""The size and shape of each instance, in physical units. docs/measurements.md defines every column."""

from segmentation.morphometry._cautions import bridging_notes as bridging_notes
from segmentation.morphometry._cautions import for_a_study as for_a_study
from segmentation.morphometry._field import check_within as check_within
from segmentation.morphometry._measure import Measurements, measure
from segmentation.morphometry._measure import spacing_of as spacing_of
from segmentation.morphometry._meshes import instance_meshes
from segmentation.morphometry._meshes import noted_meshes as noted_meshes
from segmentation.morphometry._skeletons import centreline_of_runs as centreline_of_runs
from segmentation.morphometry._skeletons import write_centrelines as write_centrelines

__all__ = ["Measurements", "instance_meshes", "measure"]
