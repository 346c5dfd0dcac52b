"""A 2D U-Net that sees a few neighbouring slices (after Ronneberger et al. 2015)."""

from dataclasses import replace

from segmentation.methods.interface import Preset
from segmentation.methods.networks import options as shared
from segmentation.options import Option

_HEAD_START = Option(
    "head_start",
    "Head start",
    False,
    "Begins with the starter's weights, not random ones, and so learns sooner. Only at the fast preset's size.",
)

METHOD = shared.network_method(
    name="unet",
    title="U-Net",
    guidance="Start here. It is the quickest to train and to predict, needs no GPU, and suits any kind of stack.",
    implementation="segmentation.methods.unet.network",
    own_options=(
        shared.SLICES,
        *shared.unet_options(16, 96, 4),
        shared.SIDE_VIEWS,
        _HEAD_START,
        *shared.trainer_options(),
    ),
    own_prediction_options=(shared.SIDE_VIEWS, shared.VIEW_STEP, *shared.PREDICTOR_OPTIONS),
    presets={
        "fast": replace(shared.fast_preset(minutes=10, megavoxels_per_second=4.0), options={"head_start": True}),
        "paper": Preset(
            "The published network, with 31 million weights. It needs a GPU.",
            minutes=240,
            megavoxels_per_second=0.15,
            options={
                **shared.LUO_TRAINING,
                "width": 64,
                "max_width": 1024,
                "levels": 5,
            },
        ),
    },
)
