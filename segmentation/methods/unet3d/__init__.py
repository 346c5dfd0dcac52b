"""The 3D U-Net (Çiçek et al. 2016)."""

from segmentation.methods.interface import Preset
from segmentation.methods.networks import options as shared

METHOD = shared.network_method(
    name="unet3d",
    title="3D U-Net",
    guidance="For FIB-SEM and other stacks of thin slices, where you have labelled solid blocks rather than single "
    "slices. It follows shapes through the depth, and learns more slowly than the U-Net.",
    implementation="segmentation.methods.unet3d.network",
    own_options=(
        *shared.unet_options(16, 64, 3),
        shared.SIDE_VIEWS,
        shared.CROP_DEPTH,
        *shared.trainer_options(crop=64, batch=3),
    ),
    own_prediction_options=shared.PREDICTOR_OPTIONS,
    presets={
        "fast": shared.fast_preset(minutes=15, megavoxels_per_second=4.0),
        "paper": Preset(
            "The published network, with 19 million weights. It needs a GPU.",
            minutes=480,
            megavoxels_per_second=0.02,
            options={
                **shared.YUAN_TRAINING,
                "width": 64,
                "max_width": 512,
                "levels": 4,
            },
        ),
    },
)
