import numpy as np
import pytest

from segmentation.methods.starter import load_starter
from segmentation.training import Example, train
from tests.support.blobs import blobs

EXAMPLES = [Example(*blobs((6, 64, 64)), voxel_size=(10.0, 10.0, 10.0))]
DEEP = "body.encoder.2.0.convolution.weight"


@pytest.mark.parametrize(
    ("options", "begun"),
    [
        ({}, True),
        ({"slices": 1}, True),
        ({"head_start": False}, False),
        ({"boundary": False}, False),
        ({"levels": 3}, False),
    ],
)
def test_a_unet_of_the_starters_size_begins_with_its_weights(options, begun):
    model = train("unet", EXAMPLES, steps=1, options={"crop": 32, "batch": 2, "validation_share": 0, **options})
    likeness = np.corrcoef(model.arrays[DEEP].ravel(), load_starter().arrays[DEEP].ravel())[0, 1]
    assert (likeness > 0.9) == begun == model.summary.get("head_start", False)
    assert model.provenance["fine_tuned_from"] is None
