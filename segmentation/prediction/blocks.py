"""Cutting a volume into blocks that can be predicted in any order, by any number of processes."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from segmentation.coarse_maps import on_the_volume
from segmentation.grid import UNKNOWN_VOXEL_SIZE, Box, Readable, Triple, VoxelSize, Writable, triple
from segmentation.io.chunked import zeros
from segmentation.methods.interface import Predictor, Tunable
from segmentation.methods.model import Model
from segmentation.methods.registry import get_method
from segmentation.options import resolve
from segmentation.prediction.adjusting import adjust, scores_for
from segmentation.prediction.filters import median_along_z, smoothed
from segmentation.prediction.trials import lively_boxes
from segmentation.progress import Progress, part, silent
from segmentation.resampling import Factors, Resampler, scaled_box, scaled_shape
from segmentation.spacing import is_isotropic
from segmentation.threads import mapped
from segmentation.tissue import Tissue
from segmentation.working_image import bounded_pieces, working_image

_MAX_BLOCK_VOXELS = 1 << 26
_SLAB = 8


class ReadyModel:
    """A model with its network or trees built, which takes longer than predicting a small image. For one thread."""

    def __init__(self, model: Model, options: Mapping[str, object] | None = None) -> None:
        self.model, self.method = model, get_method(model.method)
        self.options = resolve(self.method.prediction_options, model.prediction_options, options)
        self.predictor = self.method.load().predictor(model, self.options)


class BlockPrediction:
    """`Prediction`, for a model that is made ready once and applied to many images."""

    def __init__(self, ready: ReadyModel, image: Readable, voxel_size: VoxelSize) -> None:
        self.options, self.maps, self._predictor = ready.options, ready.model.maps, ready.predictor
        self.tissue = Tissue(image)
        self.adjustment = adjust(ready.model, ready.predictor, self.tissue, voxel_size, ready.options)
        self._factors, self.warnings = self.adjustment.factors, list(self.adjustment.warnings)
        self._image = image
        self.block_shape = _block_shape(ready.method.block_shape, self._factors)
        self._intensity = scores_for(ready.model, self.tissue, self.adjustment)
        self._working = working_image(self._intensity, self._factors, self.adjustment.voxel_size)

    @property
    def blocks(self) -> list[Box]:
        """Boxes of at most ``block_shape`` voxels that cover the image once, and may be computed in any order."""
        return list(Box.of_shape(self._image.shape).blocks(self.block_shape))

    def compute(self, box: Box, progress: Progress = silent) -> dict[str, np.ndarray]:
        """Each map in any box of the volume, as uint8 of the box's shape with 255 for certain."""
        return self._computed(box, self._factors, self._intensity.blank(box), progress)

    @cached_property
    def _tuned(self) -> Predictor:
        if not isinstance(self._predictor, Tunable):
            return self._predictor
        return self._predictor.tuned_to(self._working, partial(lively_boxes, self.tissue, self._factors))

    def _computed(
        self, box: Box, factors: Factors, blank: np.ndarray | None, progress: Progress
    ) -> dict[str, np.ndarray]:
        """In a box of a grid of which ``factors`` voxels make a working one."""
        if blank is not None and blank.all():
            return {name: np.zeros(box.shape, np.uint8) for name in self.maps}
        z, y, x = (1 / factor for factor in factors)
        reach, count = self.options["z_median"] // 2, self.options["smoothing"]
        passes = (count * is_isotropic(self._working.voxel_size), count, count)
        outer = Resampler(box, (z, y, x), self._working.shape).source
        outer = outer.grown((reach + passes[0], *passes[1:]), self._working.shape)
        computed = self._tuned(self._working, outer, progress)

        def finished(name: str) -> np.ndarray:
            values, result = smoothed(median_along_z(computed[name], reach), passes), np.empty(box.shape, np.uint8)
            for slab in box.blocks((_SLAB, *box.stop[1:])):
                back = Resampler(slab, (z, y, x), self._working.shape)
                scaled = back.blend(np.multiply(values[back.source.within(outer)], 255, dtype=np.float32))
                scaled += 0.5
                result[slab.within(box)] = scaled.clip(0, 255, out=scaled)
            if blank is not None:
                result[blank] = 0
            return result

        return dict(zip(self.maps, mapped(finished, self.maps), strict=True))


class CoarsePrediction(BlockPrediction):
    """Its maps stay on the working grid, along each axis where that is coarser than the volume's."""

    def __init__(self, ready: ReadyModel, image: Readable, voxel_size: VoxelSize) -> None:
        super().__init__(ready, image, voxel_size)
        (z, y, x), (depth, height, width) = self._factors, ready.method.block_shape
        self._coarseness: Factors = max(z, 1.0), max(y, 1.0), max(x, 1.0)
        self._finer: Factors = min(z, 1.0), min(y, 1.0), min(x, 1.0)
        self.coarse_shape = scaled_shape(image.shape, self._coarseness)
        # Halos cost the less the wider a block is, and a flat image leaves room for that.
        wider = 2 if 4 * self.coarse_shape[0] <= depth else 1
        self._coarse_block = _block_shape((depth // wider**2, wider * height, wider * width), self._finer)
        self.all_tissue: set[Box] = set()
        """The coarse blocks that are known to have no gap, so that nobody need survey them again."""

    @property
    def coarse_blocks(self) -> list[Box]:
        return list(Box.of_shape(self.coarse_shape).blocks(self._coarse_block))

    def compute_coarse(self, box: Box, progress: Progress = silent) -> dict[str, np.ndarray]:
        """As `compute`, for a box of the coarse grid."""
        if (blank := self._coarse_blank(box)) is None:
            self.all_tissue.add(box)
        return self._computed(box, self._finer, blank, progress)

    def whole(self, coarse: Readable) -> Readable:
        """One of its maps, to be read on the volume's grid."""
        return on_the_volume(coarse, self._coarseness, triple(self._image.shape), self._gaps)

    def _gaps(self, box: Box) -> np.ndarray | None:
        coarse, step = scaled_box(box, self._coarseness, self.coarse_shape), self._coarse_block
        corners = coarse.start - np.mod(coarse.start, step), coarse.stop + np.mod(np.negative(coarse.stop), step)
        blocks = Box(*map(triple, corners)).grown((0, 0, 0), self.coarse_shape).blocks(step)
        return None if self.all_tissue.issuperset(blocks) else self.tissue.gaps(box)

    def all_maps(self, scratch: Path, progress: Progress = silent) -> dict[str, Readable]:
        """Each `whole`. Large ones are kept under ``scratch``."""
        maps = {name: zeros(scratch / f"map-{name}", self.coarse_shape, np.uint8) for name in self.maps}
        _fill(maps, self.coarse_blocks, self.compute_coarse, progress)
        return {name: self.whole(values) for name, values in maps.items()}

    def _coarse_blank(self, box: Box) -> np.ndarray | None:
        """A rim around the tissue is kept, or interpolation would draw the objects back from its edge."""
        factors = self._coarseness
        if factors == (1, 1, 1):
            return self._intensity.blank(box)
        outer, blank = box.grown((0, 1, 1), self.coarse_shape), None
        for piece in bounded_pieces(outer, factors):
            resampler = Resampler(piece, factors, self._image.shape)
            if (gaps := self._intensity.blank(resampler.source)) is not None:
                blank = np.zeros(outer.shape, bool) if blank is None else blank
                blank[piece.within(outer)] = resampler.blend(gaps) > 0.999
        return None if blank is None else ndimage.minimum_filter(blank, (1, 3, 3), mode="nearest")[box.within(outer)]


class Prediction(BlockPrediction):
    """A model applied to one (Z, Y, X) image, of any type and in its own grey values.

    ``voxel_size`` is (Z, Y, X) in nanometres. Boxes are in the image's own voxels, whatever the model's working size.
    ``options`` are the method's prediction options.
    """

    def __init__(
        self,
        model: Model,
        image: Readable,
        *,
        voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
        options: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(ReadyModel(model, options), image, voxel_size)


def _block_shape(working: Triple, factors: Factors) -> Triple:
    """Powers of two, which line up with stored chunks."""
    shape = [1 << max(round(math.log2(size * factor)), 0) for size, factor in zip(working, factors, strict=True)]
    while math.prod(shape) > _MAX_BLOCK_VOXELS:
        # Halve the axis that is longest, in working voxels, against what the method asked for.
        shape[int(np.argmax(np.divide(shape, factors) / working))] //= 2
    return triple(shape)


def _fill(
    maps: Mapping[str, Writable],
    blocks: list[Box],
    compute: Callable[[Box, Progress], dict[str, np.ndarray]],
    progress: Progress,
) -> None:
    total, done = sum(box.size for box in blocks), 0
    for box in blocks:
        progress(done / total, "Predicting")
        computed = compute(box, part(progress, done / total, (done + box.size) / total))
        for name, target in maps.items():
            target[box.slices] = computed[name]
        done += box.size


def predict(
    model: Model,
    image: Readable,
    maps: Mapping[str, Writable],
    *,
    voxel_size: VoxelSize = UNKNOWN_VOXEL_SIZE,
    options: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Fill ``maps`` with a model's prediction of a (Z, Y, X) image, and return warnings for the user.

    ``maps`` are uint8 arrays of the image's shape, named as in ``model.maps``; 255 is certain.
    ``voxel_size`` is (Z, Y, X) in nanometres. Without it the scale is estimated, and a warning says so.
    """
    prediction = Prediction(model, image, voxel_size=voxel_size, options=options)
    _fill(maps, prediction.blocks, prediction.compute, progress)
    progress(1.0, "Predicting")
    return prediction.warnings
