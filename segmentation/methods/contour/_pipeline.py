"""The four steps put together, for any box of a volume.

Detections are made tile by tile on a fixed grid and remembered, so a box's result does not depend on the other boxes.
"""

import itertools
import math
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from segmentation import curves
from segmentation.grid import Box
from segmentation.options import Values
from segmentation.progress import Progress, part
from segmentation.threads import in_threads
from segmentation.working_image import WorkingImage

from ._adaboost import Classifier
from ._channels import Plane
from ._detection import WindowShapes, scan, vote
from ._linking import Detection, Links
from ._refinement import between, group_similarity
from ._segmentation import RECTANGLE, Segmenter

_TILE = 512  # Detections are made on a fixed grid of tiles, so that blocks leave no seams.
_REMEMBERED = 20_000  # Tiles, of some ten kilobytes each.
_ALIGNMENT = 32  # Neighbouring tiles then halve the same pixels, and agree on what lies between them.
_PAPER_SLICE_NM = 50.0  # Stands in for an unknown thickness.
_MOST_LENGTH, _MOST_GAP = 40, 5  # Slices.
_MOST_OFFSET = 128.0  # Pixels.

Tile = tuple[int, int, int]


@dataclass(frozen=True)
class SliceOutline:
    """A mitochondrion's final outline in one slice."""

    z: int
    contour: np.ndarray
    ellipse: np.ndarray
    linked: frozenset[tuple[object, ...]]
    """Two sections are linked where these have a member in common."""


@dataclass
class Pipeline:
    image: WorkingImage
    windows: WindowShapes
    classifier: Classifier
    channels: str
    segmenter: Segmenter
    _tiles: OrderedDict[Tile, list[Detection]] = field(default_factory=OrderedDict)

    @property
    def options(self) -> Values:
        return self.segmenter.options

    def maps(self, box: Box, progress: Progress) -> dict[str, np.ndarray]:
        """``probability`` is 1 in the outlines. ``boundary`` is 1 where two that are not linked touch."""
        outer = box.grown((1, 2, 2), self.image.shape)
        owners, boundary = np.zeros(outer.shape, np.int32), np.zeros(outer.shape, bool)
        sections = sorted(self.sections(outer, part(progress, 0, 0.95)), key=lambda each: (each.z, *each.ellipse))
        places = []
        for number, section in enumerate(sections, 1):
            progress(0.95, "Drawing outlines")
            place, mask = _drawn(section, outer)
            owners[place][0][mask] = number
            places.append(place)
        for number, (section, place) in enumerate(zip(sections, places, strict=True), 1):
            progress(0.95, "Drawing outlines")
            near = Box.of_slices(place, outer.shape).grown((1, 1, 1), outer.shape).slices
            others = np.unique(owners[near])
            apart = [k for k in others[others > 0] if section.linked.isdisjoint(sections[k - 1].linked)]
            if apart:
                boundary[near] |= (owners[near] == number) & ndimage.maximum_filter(np.isin(owners[near], apart), 3)
        inner = box.within(outer)
        return {"probability": (owners[inner] > 0).astype(np.float32), "boundary": boundary[inner].astype(np.float32)}

    def sections(self, box: Box, progress: Progress) -> Iterator[SliceOutline]:
        """Every section in the box's slices that may reach into it."""
        links = self._links(part(progress, 0.9, 0.9)) if self.options["linking"] else None
        reach = math.ceil(2 * RECTANGLE * self.windows.longest + (links.reach if links else 0))
        outer = box.grown((links.gap if links else 0, reach, reach), self.image.shape)
        outer = Box(outer.start, (box.stop[0], *outer.stop[1:]))
        tiles = list(
            itertools.product(range(outer.start[0], outer.stop[0]), *self._grid(outer.start[1:], outer.stop[1:]))
        )
        self._detect(tiles, part(progress, 0, 0.9))
        found = [
            one
            for tile in tiles
            for one in self._tile(tile, progress)
            if (one.ellipse[:2] >= np.subtract(outer.start[1:], 1)).all() and (one.ellipse[:2] <= outer.stop[1:]).all()
        ]
        if links is None:
            # All count as linked, so that whatever touches is one object, as for any other method.
            yield from (SliceOutline(one.z, one.contour, one.ellipse, frozenset([()])) for one in found)
            return
        refined: dict[tuple[int, float, float], np.ndarray] = {}

        def contour(one: Detection) -> np.ndarray:
            if self.options["refinement"] and one.key not in refined:
                own, wider = links.run(one)
                contours = group_similarity(np.stack([each.contour for each in wider]), self.options["similarity"])
                refined.update((each.key, curve) for each, curve in zip(wider, contours, strict=True) if each in own)
            return refined.get(one.key, one.contour)

        for one in found:
            progress(0.9, "Linking and refining")
            if not links.is_long(one):
                continue
            if one.z >= box.start[0]:
                keys = (each.key for each in (one, *links.before(one)))
                yield SliceOutline(one.z, contour(one), one.ellipse, frozenset(keys))
            for other in links.after(one):
                for z in range(max(one.z + 1, box.start[0]), min(other.z, box.stop[0])):
                    share = (z - one.z) / (other.z - one.z)
                    ellipse = (1 - share) * one.ellipse + share * other.ellipse
                    yield SliceOutline(z, between(contour(one), contour(other), share), ellipse, frozenset({one.key}))

    def _links(self, progress: Progress) -> Links:
        def near(z: int, point: complex, distance: float) -> list[Detection]:
            if not 0 <= z < self.image.shape[0]:
                return []
            corners = [(point.real + side, point.imag + side) for side in (-distance, distance + 1)]
            tiles = itertools.product([z], *self._grid(*corners))
            return [one for tile in tiles for one in self._tile(tile, progress) if abs(one.centre - point) <= distance]

        options, thickness = self.options, self.image.voxel_size[0] or _PAPER_SLICE_NM
        return Links(
            near,
            self.image.shape[0],
            offset=min(options["max_offset_nm"] / self.segmenter.pixel_nm, _MOST_OFFSET),
            gap=min(round(options["max_gap_nm"] / thickness), _MOST_GAP),
            length=min(round(options["min_length_nm"] / thickness) + 1, _MOST_LENGTH),
            longest=self.windows.longest if options["link_overlapping"] else None,
        )

    def _grid(self, start: tuple[float, ...], stop: tuple[float, ...]) -> tuple[range, range]:
        rows, columns = (
            range(int(max(first, 0)) // _TILE, math.ceil(min(last + 1, size) / _TILE))
            for first, last, size in zip(start, stop, self.image.shape[1:], strict=True)
        )
        return rows, columns

    def _tile(self, tile: Tile, progress: Progress) -> list[Detection]:
        if tile not in self._tiles:
            self._detect([tile], part(progress, 0.9, 0.9))
        self._tiles.move_to_end(tile)
        return self._tiles[tile]

    def _detect(self, tiles: list[Tile], progress: Progress) -> None:
        missing = [tile for tile in tiles if tile not in self._tiles]
        found = in_threads(self._detections, map(self._read, missing), len(missing), progress, "Detecting")
        for tile, detections in zip(missing, found, strict=True):
            self._tiles[tile] = detections
            if len(self._tiles) > _REMEMBERED:
                self._tiles.popitem(last=False)

    def _read(self, tile: Tile) -> tuple[Box, Box, np.ndarray]:
        z, y, x = tile
        own = Box((z, y * _TILE, x * _TILE), (z + 1, (y + 1) * _TILE, (x + 1) * _TILE)).grown(
            (0, 0, 0), self.image.shape
        )
        halo = _ALIGNMENT * math.ceil((self.windows.halo + self.windows.longest) / _ALIGNMENT)
        outer = own.grown((0, halo, halo), self.image.shape)
        return own, outer, self.image[outer.slices][0]

    def _detections(self, read: tuple[Box, Box, np.ndarray]) -> list[Detection]:
        own, outer, pixels = read
        detections = []
        for ellipse in self.regions(own, outer, pixels):
            contour = self.segmenter.contour(pixels, ellipse - (*outer.start[1:], 0, 0, 0))
            if contour is not None:
                detections.append(Detection(own.start[0], ellipse, contour + complex(*outer.start[1:])))
        return detections

    def regions(self, own: Box, outer: Box, pixels: np.ndarray) -> list[np.ndarray]:
        """The ellipses whose centre is in the tile ``own``, from ``outer``. Windows beyond it vote too."""
        margin = math.ceil(self.windows.longest)
        scanned = own.grown((0, margin, margin), self.image.shape)
        low, high = (complex(*corner[1:]) - (0.5 + 0.5j) for corner in (scanned.start, scanned.stop))
        hits = scan(
            Plane.of(pixels, complex(*outer.start[1:]), self.channels), low, high, self.windows, self.classifier
        )
        return [
            ellipse
            for ellipse, _ in vote(hits, self.windows, self.options["votes"], largest=self.options["largest_window"])
            if ((ellipse[:2] + 0.5 >= own.start[1:]) & (ellipse[:2] + 0.5 < own.stop[1:])).all()
        ]


def _drawn(section: SliceOutline, box: Box) -> tuple[tuple[slice, slice, slice], np.ndarray]:
    """Where a section lies in an array that holds the box, and its mask there."""
    curve = section.contour - complex(*box.start[1:])
    ends = [(curve.real.min(), curve.imag.min()), (curve.real.max() + 1, curve.imag.max() + 1)]
    (top, left), (bottom, right) = np.floor(ends).clip(0, box.shape[1:]).astype(int)
    z = section.z - box.start[0]
    mask = curves.fill(curve - complex(top, left), (bottom - top, right - left))
    return (slice(z, z + 1), slice(top, bottom), slice(left, right)), mask
