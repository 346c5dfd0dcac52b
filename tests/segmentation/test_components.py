import numpy as np
import pytest
from scipy import ndimage

from segmentation.components import label_components
from segmentation.io import scratch_array


@pytest.mark.parametrize("block_shape", [(1, 17, 19), (2, 3, 4), (4, 5, 19), (9, 17, 2), None])
@pytest.mark.parametrize("density", [0.0, 0.04, 0.1, 0.3])
def test_components_match_scipy_whatever_the_blocks(block_shape, density):
    mask = np.random.default_rng(1).random((9, 17, 19)) < density
    expected, count = ndimage.label(mask, np.ones((3, 3, 3)))
    out = np.full(mask.shape, 77, np.uint32)
    assert label_components(mask, out, block_shape=block_shape) == count
    np.testing.assert_array_equal(out, expected)


def test_a_stored_mask_can_be_labelled_in_place(tmp_path):
    mask = np.random.default_rng(2).random((5, 300, 270)) < 0.08
    stored = scratch_array(tmp_path, mask.shape, np.uint32)
    stored[:, :, :] = mask
    label_components(stored, stored, block_shape=(2, 100, 200))
    np.testing.assert_array_equal(stored[:, :, :], ndimage.label(mask, np.ones((3, 3, 3)))[0])
