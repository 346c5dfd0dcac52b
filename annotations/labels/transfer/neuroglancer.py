"""The state from which Neuroglancer shows a link's image with its layers."""

from collections.abc import Mapping
from typing import Any

from annotations.labels.models import Kind, Layer
from annotations.volumes.models import Volume

_METRES_PER_NANOMETRE = 1e-9
# A slice fills about this many pixels of one of the four panels on a laptop's screen, or twice as many of the only one.
_PANEL_PIXELS = 320


def state(volume: Volume, image: str, layers: Mapping[str, Layer]) -> dict[str, Any]:
    """``image`` and the keys of ``layers`` are the addresses of OME-Zarr pyramids. The layers come oldest first."""
    sizes = dict(zip("xyz", reversed(volume.voxel_size), strict=True))
    depth, height, width = volume.shape
    # Neuroglancer would draw a side that has no unit a metre long. Like the viewer, it is to draw it as long as X.
    usual = next((size for size in sizes.values() if size), None)
    unknown = {axis: usual * _METRES_PER_NANOMETRE for axis, size in sizes.items() if usual and not size}
    x, y, z = (size or usual or 1 for size in sizes.values())
    longest = max(width * x, height * y, depth * z) / min(x, y, z)  # Its zoom counts the shortest side of a voxel.
    labelled = [layer for layer in layers.values() if layer.instance_count]
    shown = next(
        (layer for layer in reversed(labelled) if layer.kind == Kind.LABELS), labelled[-1] if labelled else None
    )

    described: list[dict[str, Any]] = [
        {
            "type": "image",
            "name": volume.name,
            "source": f"zarr://{image}",
            "shaderControls": {"normalized": {"range": _range(volume)}},
        }
    ]
    for address, layer in layers.items():
        name, taken = layer.name, {each["name"] for each in described}
        name = name if name not in taken else f"{name} ({layer.pk.hex[:8]})"
        look = {"visible": layer is shown, "selectedAlpha": 0.3}
        described.append({"type": "segmentation", "name": name, "source": f"zarr://{address}", **look})
    return {
        "dimensions": {axis: [size * _METRES_PER_NANOMETRE, "m"] if size else [1, ""] for axis, size in sizes.items()},
        "relativeDisplayScales": unknown,
        "position": [width // 2, height // 2, depth // 2],
        "crossSectionScale": longest / (_PANEL_PIXELS if depth > 1 else 2 * _PANEL_PIXELS),
        "projectionScale": 2 * longest,
        "layout": "4panel" if depth > 1 else "xy",
        "showAxisLines": False,
        "layers": described,
    }


def _range(volume: Volume) -> list[float]:
    """Black and white. For an image of integers it takes only integers."""
    return [value if volume.tile_dtype.kind == "f" else round(value) for value in volume.contrast]
