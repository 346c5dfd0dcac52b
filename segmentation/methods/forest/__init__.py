"""The hierarchical structured contextual forest of Peng and Yuan (2020)."""

from segmentation.methods.interface import Method, Preset
from segmentation.options import Option

_VARIANTS = ("auto", "3d", "2d", "final-multi-view", "hierarchical-multi-view")

_OPTIONS = (
    Option(
        "variant",
        "Variant",
        "auto",
        "Whether the forests look at cubes, at slices, or at slices along all three axes. Auto follows the voxel size.",
        choices=_VARIANTS,
    ),
    Option("stages", "Stages", 6, "Each stage corrects those before it. 0 takes 7, or 4 for multi-view.", 0, 12),
    Option("structured", "Structured prediction", True, "The later stages predict patches of labels, not single ones."),
    Option(
        "median_fusion", "Median fusion", True, "A stage sees the median of the last three predictions, not the last."
    ),
    Option("plain_stages", "Plain stages", 3, "How many stages come before the structured ones.", 0, 12),
    Option("trees", "Trees", 12, "In each forest. More are slower and a little steadier.", 3, 100),
    Option("depth", "Tree depth", 50, "The most questions that a tree asks of a voxel.", 1, 100),
    Option("leaf_size", "Leaf size", 25, "The fewest samples in a leaf.", 1, 1000),
    Option("samples", "Samples", 120_000, "How many labelled voxels each forest learns from.", 500, 500_000),
    Option(
        "negatives_per_positive", "Background per mitochondrion sample", 1.5, "The balance of the samples.", 0.2, 20
    ),
    Option("mistakes", "Share of mistakes", 0.25, "The part of the samples drawn from earlier stages' errors.", 0, 0.9),
    Option("steer", "Steer", True, "Turns each neighbourhood to face the nearest boundary before the trees see it."),
    Option("turn_samples", "Turn samples", True, "Without steering, each sample is mirrored and turned at random."),
    Option(
        "jitter", "Brightness jitter", 0.08, "Varies the samples' brightness and contrast, to suit other volumes.", 0, 1
    ),
    Option("tries", "Features tried", 2.0, "At each split, in multiples of the square root of their number.", 0.1, 10),
    Option(
        "stride",
        "Stride (pixels)",
        2,
        "The forests judge every so many voxels, and the rest is interpolated. Windows and patches count these steps.",
        choices=(1, 2, 3, 4),
    ),
    Option(
        "scale_depth", "Follow slice thickness", True, "Windows and patches span fewer slices where those are thick."
    ),
    Option(
        "window",
        "Window (steps)",
        11,
        "The width of the neighbourhood in which a stage compares sub-regions.",
        choices=(7, 9, 11, 13, 15, 17, 21, 25, 31),
    ),
    Option(
        "appearance_window",
        "Appearance window (steps)",
        5,
        "The width over which the mean, median, variance, skew, kurtosis and gradient are taken.",
        choices=(3, 5, 7, 9, 11, 13, 15),
    ),
    Option(
        "sub_regions",
        "Sub-region sizes (steps)",
        "1,3,5",
        "The widths of the boxes that are compared.",
        choices=("3,5", "1,3,5", "1,3,7", "1,3,5,9", "1,3,5,11"),
    ),
    Option("offsets", "Offsets", 8, "Random sub-regions for each kind of feature and each size.", 1, 64),
    Option(
        "label_patch",
        "Label patch (steps)",
        3,
        "The width of the patches that structured stages predict.",
        choices=(3, 5, 7, 9, 11),
    ),
    Option(
        "majority_votes", "Majority votes", False, "Structured trees vote yes or no. Off, their shares are averaged."
    ),
    Option(
        "skip_below",
        "Skip below",
        0.1,
        "Later stages pass over places whose mean probability so far is lower. 0 passes over nothing.",
        0,
        0.5,
    ),
    Option("appearance", "Appearance features", True, "Intensity, its statistics and its gradient."),
    Option(
        "gradient_statistics",
        "Gradient statistics",
        False,
        "The median, variance, skew and kurtosis of the gradient's length in the appearance window.",
    ),
    Option("lpp", "Local patch patterns", True, "Means and comparisons of sub-regions around the voxel."),
    Option("texture", "Texture features", True, "Edges, spots, lines and enclosing outlines, in any direction."),
    Option("lbp", "Local binary patterns", False, "For comparison with local patch patterns."),
    Option("haar", "Haar features", False, "For comparison with local patch patterns."),
)

_PAPER = {
    "stages": 0,
    "trees": 15,
    "leaf_size": 15,
    "tries": 2.5,
    "samples": 300_000,
    "steer": False,
    "jitter": 0.0,
    "stride": 1,
    "scale_depth": False,
    "window": 11,
    "appearance_window": 11,
    "sub_regions": "3,5",
    "offsets": 32,
    "label_patch": 9,
    "majority_votes": True,
    "skip_below": 0.0,
    "gradient_statistics": True,
    "texture": False,
}

METHOD = Method(
    name="forest",
    title="Contextual forest",
    guidance="For few labels and no GPU. It learns from a handful of strokes, in a minute or two.",
    queue="cpu",
    implementation="segmentation.methods.forest.implementation",
    presets={
        "fast": Preset("Sized for a laptop: wider context on every second voxel.", 2, 2.5),
        "paper": Preset(
            "Close to the published one: 7 stages and 9-voxel label patches. The manual lists what differs.",
            15,
            0.05,
            _PAPER,
        ),
    },
    own_options=_OPTIONS,
    block_shape=(128, 1024, 1024),
)
