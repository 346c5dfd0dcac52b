"""A 2D U-Net that sees a few neighbouring slices."""

from segmentation.methods.interface import Method, Preset

METHOD = Method(
    name="unet",
    title="U-Net",
    guidance="Start here. It is the quickest to train and to predict, needs no GPU, and suits any kind of stack.",
    queue="gpu",
    implementation="segmentation.methods.unet.network",
    presets={"fast": Preset("Sized for a laptop.", 10, 5.0)},
    budgeted=True,
    fine_tunes=True,
)
