"""A 2D U-Net that sees a few neighbouring slices (after Ronneberger et al. 2015)."""

from segmentation.methods.interface import Method, Preset
from segmentation.methods.networks import options as shared

METHOD = Method(
    name="unet",
    title="U-Net",
    guidance="Start here. It is the quickest to train and to predict, needs no GPU, and suits any kind of stack.",
    queue="gpu",
    implementation="segmentation.methods.unet.network",
    own_options=(shared.SLICES, *shared.unet_options(16, 96, 4), shared.SIDE_VIEWS, *shared.trainer_options()),
    own_prediction_options=(shared.SIDE_VIEWS, shared.VIEW_STEP, *shared.PREDICTOR_OPTIONS),
    presets={
        "fast": Preset("Sized for a laptop.", minutes=10, megavoxels_per_second=4.0, prediction={"smoothing": 2}),
        "paper": Preset(
            "The published network, with 31 million weights. It needs a GPU.",
            minutes=240,
            megavoxels_per_second=0.15,
            options={
                **shared.PUBLISHED_TRAINING,
                "design": "classic",
                "width": 64,
                "max_width": 1024,
                "levels": 5,
                "side_views": False,
                "crop": 512,
                "batch": 3,
                "learning_rate": 5e-4,
                "decay_epochs": 30,
                "augmentation": "blurs",
            },
        ),
    },
    budgeted=True,
    fine_tunes=True,
    block_shape=(128, 512, 512),
)
