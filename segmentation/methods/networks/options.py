"""The options that every network has."""

from dataclasses import replace
from functools import partial

from segmentation.methods.interface import Method, Preset
from segmentation.options import Option, Value

_MIXED_PRECISION = Option(
    "mixed_precision",
    "Mixed precision",
    True,
    "Computes in 16 bits on hardware that is built for it, which is up to twice as fast.",
)

SLICES = Option(
    "slices",
    "Input slices",
    5,
    "How many neighbouring slices the network sees at once.",
    choices=(1, 3, 5, 7),
    structural=True,
)

SIDE_VIEWS = Option(
    "side_views",
    "Use side views",
    True,
    "Also works on XZ and YZ planes. This applies only where voxels are about cubic.",
)

VIEW_STEP = Option(
    "view_step",
    "Step between planes",
    2,
    "With side views, each of the three views predicts one plane in this many, and fills in between them.",
    choices=(1, 2, 3),
)

_TRAINER = (
    Option(
        "boundary",
        "Learn borders",
        True,
        "Also learns each mitochondrion's border, along which touching ones are cut apart.",
        structural=True,
    ),
    Option("crop", "Crop width (pixels)", 96, "The side of the squares that it learns from.", 16, 1024),
    Option("batch", "Batch size", 8, "Crops in each step.", 1, 256),
    Option(
        "optimiser",
        "Optimiser",
        "muon",
        "Muon learns more from a short training; the papers use Adam.",
        choices=("muon", "adam"),
    ),
    Option("learning_rate", "Learning rate", 0.005, "The size of the largest steps.", 1e-7, 1),
    Option("weight_decay", "Weight decay", 0.05, "Pulls weights towards zero, against overfitting.", 0, 1),
    Option(
        "decay_epochs",
        "Epochs between rate cuts",
        0,
        "The learning rate falls by a tenth this often. 0 lowers it smoothly, to nothing at the end of the budget.",
        0,
        10_000,
    ),
    Option(
        "averaging",
        "Average the weights",
        True,
        "Validates and keeps a running mean over the last tenth of the steps, which is steadier than any one step.",
    ),
    Option(
        "augmentation",
        "Augmentation",
        "strong",
        "How crops are varied: flips (with quarter turns), blurs (those, and Gaussian and median blur), or strong "
        "(any angle, zoom, contrast, noise and misaligned sections).",
        choices=("none", "flips", "blurs", "strong"),
    ),
    _MIXED_PRECISION,
)

CROSS_ENTROPY = Option(
    "cross_entropy",
    "Add cross-entropy",
    True,
    "Adds cross-entropy to the paper's overlap loss. Training is quicker, and the probabilities mean more.",
)

CROP_DEPTH = Option(
    "crop_depth",
    "Crop depth (slices)",
    0,
    "0 makes a crop half as deep, in nanometres, as it is wide, and at least 8 slices.",
    0,
    256,
)

PREDICTOR_OPTIONS = (
    Option(
        "augmentations",
        "Test-time augmentation",
        1,
        "Averages over this many turned and mirrored copies. A little more accurate, and that many times slower.",
        choices=(1, 2, 4, 8),
    ),
    replace(_MIXED_PRECISION, help="Computes in 8 or 16 bits where the hardware can, which is about twice as fast."),
)

PUBLISHED_TRAINING = {
    "pixel_size_nm": 5.0,
    "slice_thickness_nm": 5.0,
    "boundary": False,
    "optimiser": "adam",
    "averaging": False,
    "weight_decay": 1e-5,
}
"""What the paper presets have in common."""

LUO_TRAINING = PUBLISHED_TRAINING | {
    "design": "classic",
    "side_views": False,
    "crop": 512,
    "batch": 3,
    "learning_rate": 5e-4,
    "decay_epochs": 30,
    "augmentation": "blurs",
}
"""Section 3.3 of Luo et al. 2021, for HED-Net and its baseline."""

YUAN_TRAINING = LUO_TRAINING | {
    "crop": 136,
    "crop_depth": 40,
    "batch": 1,
    "learning_rate": 1e-4,
    "decay_epochs": 15,
    "augmentation": "flips",
}
"""Section 4.3 of Yuan et al. 2021, for HIVE-Net and its baseline."""

network_method = partial(Method, queue="gpu", budgeted=True, fine_tunes=True, block_shape=(128, 512, 512))


def fast_preset(minutes: float, megavoxels_per_second: float) -> Preset:
    return Preset("Sized for a laptop.", minutes, megavoxels_per_second, prediction={"smoothing": 2})


def trainer_options(**defaults: Value) -> tuple[Option, ...]:
    return tuple(replace(option, default=defaults.get(option.name, option.default)) for option in _TRAINER)


def width_option(default: int, most: int = 128) -> Option:
    return Option("width", "Width", default, "Channels at the finest level.", 4, most, structural=True)


def design_option(light: str) -> Option:
    text = f"classic is the published network. light, made for CPUs, {light}."
    return Option("design", "Design", "light", text, choices=("light", "classic"), structural=True)


def unet_options(width: int, max_width: int, levels: int) -> tuple[Option, ...]:
    return (
        design_option("starts at half resolution and adds its skips"),
        width_option(width),
        Option("max_width", "Greatest width", max_width, "Widths double up to this.", 4, 1024, structural=True),
        Option("levels", "Levels", levels, "Each further level doubles how far it sees.", 2, 6, structural=True),
    )
