import numpy as np
import pytest
from scipy import ndimage

from segmentation.errors import InputError
from segmentation.synthetic import generate


def test_a_seed_fixes_the_volume():
    first, again, other = (generate((4, 64, 64), seed=seed) for seed in (3, 3, 4))
    assert np.array_equal(first.image, again.image)
    assert np.array_equal(first.labels, again.labels)
    assert not np.array_equal(first.labels, other.labels)


@pytest.mark.parametrize("seed", range(3))
def test_instances_are_whole_and_some_touch(seed):
    labels = generate(seed=seed).labels
    everywhere = np.ones((3, 3, 3))
    pieces = [ndimage.label(labels == index, everywhere)[1] for index in range(1, labels.max() + 1)]
    assert len(pieces) >= 3
    assert set(pieces) == {1}
    assert ndimage.label(labels > 0, everywhere)[1] < len(pieces)


def test_mitochondria_are_dark_but_no_threshold_finds_them():
    image, labels, _ = generate()
    truth = labels > 0
    assert image[truth].mean() < image[~truth].mean() - 20
    assert max(((image < level) & truth).sum() / ((image < level) | truth).sum() for level in range(40, 220, 5)) < 0.4


@pytest.mark.parametrize(
    ("shape", "voxel_size"), [((1, 1, 1), (20, 10, 10)), ((1, 90, 33), (50, 4.6, 4.6)), ((7, 5, 3), (100, 100, 100))]
)
def test_any_shape_can_be_drawn(shape, voxel_size):
    image, labels, _ = generate(shape, voxel_size=voxel_size)
    assert (image.shape, image.dtype, labels.shape, labels.dtype) == (shape, np.uint8, shape, np.uint32)


def test_an_empty_shape_is_refused():
    with pytest.raises(InputError, match="at least one voxel"):
        generate((0, 10, 10))
