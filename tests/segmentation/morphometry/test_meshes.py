import numpy as np
import pytest
import trimesh
from pytest import approx
from skimage.morphology import ball

from segmentation.morphometry import _meshes, instance_meshes
from tests.segmentation.morphometry.shapes import mesh_bodies

BODIES = mesh_bodies()


def mesh_of(labels):
    ((_, points, faces),) = instance_meshes(labels, voxel_size=(50, 5, 5))
    return trimesh.Trimesh(points * 1000, faces, process=False)


@pytest.mark.parametrize("name", BODIES)
def test_a_mesh_holds_its_objects_volume(name):
    mesh = mesh_of(BODIES[name])
    assert mesh.volume == approx(BODIES[name].sum() * 1250, rel=0.02)
    assert mesh.is_watertight


def test_a_flap_in_one_section_is_as_thick_as_that():
    labels = np.pad(ball(12), ((1, 1), (1, 1), (1, 30)))
    labels[13, 5:20, 13:50] = 1
    points = mesh_of(labels).vertices
    assert np.ptp(points[points[:, 0] > 170, 2]) == approx(50, rel=0.2)


def test_a_coarser_grid_does_not_swell_it(monkeypatch):
    monkeypatch.setattr(_meshes, "_MOST_VOXELS", 3000)
    assert mesh_of(ball(16)).volume == approx(ball(16).sum() * 1250, rel=0.05)
