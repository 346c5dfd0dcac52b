"""Where the dialects of TIFF keep their voxel size."""

import math
from xml.etree import ElementTree

from tifffile import RESUNIT, TiffFile, TiffPageSeries

from segmentation.io.reading import Reading
from segmentation.io.units import nanometres, unless_printed

Sizes = dict[str, float | None]

# Zeiss states "Pixel Size" for an image of this width, whatever was scanned.
_ZEISS_WIDTH = 1024
_USUAL_DPI = (72, 96, 120, 144, 150, 200, 300, 400, 600, 1200)
_ATLAS_TAG = 51023
# The unit and the scale of each axis, in a TIFF that DigitalMicrograph has exported.
_GATAN_TAGS = {"X": (65003, 65009), "Y": (65004, 65010)}


def voxel_sizes(tiff: TiffFile, series: TiffPageSeries | None, reading: Reading) -> Sizes:
    """The first of OME, ImageJ, the microscope's own tag and the resolution tags that gives any size."""
    converted = (_ome(tiff, series), _imagej(tiff))
    own = (_fei(tiff, reading), _zeiss(tiff), _atlas(tiff), _gatan(tiff), _resolution(tiff))
    return next((sizes for sizes in (*converted, *own) if any(sizes.values()) and not _is_printed(sizes)), {})


def _is_printed(sizes: Sizes) -> bool:
    """Bio-Formats and ImageJ pass a screen's or printer's resolution on as a size in micrometres."""
    dots = 2.54e7 / (sizes.get("X") or math.inf)
    return any(math.isclose(dots, usual, rel_tol=0.002) for usual in _USUAL_DPI)


def _ome(tiff: TiffFile, series: TiffPageSeries | None) -> Sizes:
    try:
        images = ElementTree.fromstring(tiff.ome_metadata or "").findall("{*}Image/{*}Pixels")
    except ElementTree.ParseError:
        return {}
    if not images:
        return {}
    pixels = images[tiff.series.index(series) if series is not None and len(images) == len(tiff.series) else 0]
    return {
        axis: nanometres(pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "µm"))
        for axis in "ZYX"
    }


def _imagej(tiff: TiffFile) -> Sizes:
    metadata = tiff.imagej_metadata or {}
    unit = metadata.get("unit")
    sizes = _per_pixel(tiff, unit, metadata.get("yunit", unit))
    sizes["Z"] = nanometres(str(metadata.get("spacing")).removeprefix("-"), metadata.get("zunit", unit))
    if unit in ("inch", "cm"):  # ImageJ takes a printer's resolution for a calibration, and saves it as one.
        return {axis: unless_printed(size) for axis, size in sizes.items()}
    return sizes


def _fei(tiff: TiffFile, reading: Reading) -> Sizes:
    metadata = tiff.fei_metadata or {}
    scan, rows = metadata.get("Scan", {}), metadata.get("Image", {}).get("ResolutionY")
    if isinstance(rows, int) and 0 < rows < tiff.pages.first.imagelength:
        reading.warn(f"The lowest {tiff.pages.first.imagelength - rows} rows are the microscope's data bar.")
    return {"Y": nanometres(scan.get("PixelHeight"), "m"), "X": nanometres(scan.get("PixelWidth"), "m")}


def _zeiss(tiff: TiffFile) -> Sizes:
    metadata = tiff.sem_metadata or {}
    for key, factor in (("ap_image_pixel_size", 1), ("ap_pixel_size", _ZEISS_WIDTH / tiff.pages.first.imagewidth)):
        entry = metadata.get(key, ())
        if len(entry) == 3 and (size := nanometres(entry[1], entry[2])):
            return dict.fromkeys("YX", nanometres(size * factor, "nm"))
    return {}


def _atlas(tiff: TiffFile) -> Sizes:
    """Zeiss Atlas gives the beam's step from one column to the next (U) and one row to the next (V), in micrometres."""
    try:
        root = ElementTree.fromstring(tiff.pages.first.tags.valueof(_ATLAS_TAG, ""))
        steps = {
            axis: math.hypot(*(float(root.findtext(f"Scan/{step}{part}", "")) for part in "xy"))
            for axis, step in (("X", "U"), ("Y", "V"))
        }
    except (ElementTree.ParseError, TypeError, ValueError):
        return {}
    resized = root.findtext("Image/Width") not in (None, str(tiff.pages.first.imagewidth))
    return {} if resized else {axis: nanometres(step, "um") for axis, step in steps.items()}


def _gatan(tiff: TiffFile) -> Sizes:
    tags = tiff.pages.first.tags
    return {axis: nanometres(tags.valueof(scale), tags.valueof(unit)) for axis, (unit, scale) in _GATAN_TAGS.items()}


def _resolution(tiff: TiffFile) -> Sizes:
    unit = {RESUNIT.INCH: "inch", RESUNIT.CENTIMETER: "cm", RESUNIT.MILLIMETER: "mm", RESUNIT.MICROMETER: "um"}.get(
        tiff.pages.first.tags.valueof("ResolutionUnit", RESUNIT.INCH)
    )
    return {axis: unless_printed(size) for axis, size in _per_pixel(tiff, unit, unit).items()}


def _per_pixel(tiff: TiffFile, x_unit: str | None, y_unit: str | None) -> Sizes:
    sizes: Sizes = {}
    for axis, unit in (("X", x_unit), ("Y", y_unit)):
        fraction = tiff.pages.first.tags.valueof(f"{axis}Resolution")
        if isinstance(fraction, tuple) and len(fraction) == 2 and fraction[0]:
            sizes[axis] = nanometres(fraction[1] / fraction[0], unit)
    return sizes
