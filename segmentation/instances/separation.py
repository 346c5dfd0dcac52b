"""Cutting apart mitochondria that touch: a watershed from their cores, only in components that hold several."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from segmentation.components import label_components
from segmentation.editing.census import Census
from segmentation.editing.runs import box_of_runs, row_runs, spread
from segmentation.grid import Box, Readable, Writable, triple
from segmentation.instances.clumps import Clump, clumps_of
from segmentation.instances.label_passes import each_block
from segmentation.instances.necks import cut_necks, sampling_step
from segmentation.instances.specks import smallest_voxels, sure_level, threshold_level
from segmentation.io.chunked import temporary_zeros
from segmentation.options import Values
from segmentation.progress import Progress, part, steps
from segmentation.resampling import Lazy
from segmentation.spacing import Spacing, has_thick_sections
from segmentation.streaming import held

_HALO_NM = 250.0  # About a mitochondrion's radius: how far outside a block the nearest core may lie.
_MAX_HALO = (16, 96, 96)
_BOUNDARY_LEVEL = 48  # Where two are pressed together, a network is far from sure of the border.
_THICK_BOUNDARY_LEVEL = 128  # Cores must be wide to meet from one thick section to the next.
_CENTRELINE_LEVEL = 26  # 0.1, of 255.
_CORE_SHARE = 0.25  # Of the smallest object. A lesser core is a ripple in the map, not another mitochondrion.


@dataclass(frozen=True, eq=False)
class Separation:
    """The splitting of the components in ``labels``. No `Clump` depends on another, so any process may take one."""

    maps: Mapping[str, Readable]
    labels: Readable
    values: Values
    spacing: Spacing
    scratch: Path | None

    @property
    def _least_core(self) -> float:
        return max(_CORE_SHARE * smallest_voxels(self.values["min_diameter_nm"], self.spacing, self.labels.shape[0]), 4)

    def clumps(self, census: Census) -> list[Clump]:
        """Of the components with room for two cores. Each box has the margin in which necks are measured."""
        margin = sampling_step(self.values["min_diameter_nm"], self.spacing)
        found = clumps_of(census.table[census.table[:, 1] >= 2 * self._least_core])
        return [replace(clump, box=clump.box.grown(margin, self.labels.shape)) for clump in found]

    def new_parts(self, clump: Clump, progress: Progress) -> Iterator[np.ndarray]:
        """What is cut off its components, a block at a time, as row runs whose values number the parts from 1."""
        maps = {name: held(clump.window(values)) for name, values in self.maps.items()}
        count, shape, window = len(clump.ids), clump.box.shape, clump.window(self.labels)
        with (
            temporary_zeros(self.scratch, shape, np.min_scalar_type(count)) as own,
            temporary_zeros(self.scratch, shape, np.uint32) as seeds,
        ):
            for box in each_block(own, part(progress, 0, 0.1), "Separating objects"):
                own[box.slices] = clump.own(window.read(box))
            markers, splitting = self._markers(maps, own, count, seeds, part(progress, 0.1, 0.6))
            halo = triple(np.minimum(np.ceil(np.divide(_HALO_NM, self.spacing)), _MAX_HALO))
            for box in each_block(own, part(progress, 0.6, 1), "Separating objects") if len(splitting) else ():
                outer = box.grown(halo, shape)
                ids = _flooded(
                    np.asarray(own[outer.slices]), splitting, seeds[outer.slices], markers, _relief(maps, outer)
                )
                runs = row_runs(ids[box.within(outer)], triple(np.add(box.start, clump.box.start)))
                yield runs[runs[:, 4] > count] - (0, 0, 0, 0, count)

    def _markers(
        self, maps: Mapping[str, Readable], own: Readable, components: int, seeds: Writable, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        """Number the cores in ``seeds``. Returns the id that each is to spread, and the components with several."""
        level, spacing, neck = threshold_level(self.values), self.spacing, self.values["neck"]
        cores = Lazy(own.shape, np.dtype(bool), lambda box: _cores(maps, box, level, spacing) & (own[box.slices] != 0))
        count = label_components(cores, seeds, progress=part(progress, 0, 0.3))
        # Between thick sections an outline jumps, which leaves necks everywhere.
        neck *= self.labels.shape[0] == 1 or not has_thick_sections(spacing)
        if neck and cut_necks(seeds, neck, self.values["min_diameter_nm"], spacing, part(progress, 0.3, 0.7)):
            count = label_components(seeds, seeds, progress=part(progress, 0.7, 0.9))
        sizes, owners = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.uint32)
        for box in each_block(own, part(progress, 0.9, 1), "Finding cores") if count > 1 else ():
            ids = np.asarray(seeds[box.slices])
            present = ids[inside := ids != 0]
            sizes += np.bincount(present, minlength=count + 1)
            owners[present] = np.asarray(own[box.slices])[inside]
        owners[sizes < self._least_core] = 0
        # The largest core keeps its component's id, and with it any voxel that no core reaches. The rest get new ids.
        chosen = np.flatnonzero(owners)
        chosen = chosen[np.argsort(-sizes[chosen], kind="stable")]
        others = np.delete(chosen, np.unique(owners[chosen], return_index=True)[1])
        splitting = np.unique(owners[others])
        owners[others] = components + 1 + np.arange(len(others))
        return owners, splitting


Splitter = Callable[[Separation, list[Clump], Progress], Iterable[Iterable[np.ndarray]]]
"""Gives the `Separation.new_parts` of each clump, in order."""


def one_by_one(separation: Separation, clumps: list[Clump], progress: Progress) -> Iterator[Iterator[np.ndarray]]:
    """A `Splitter`."""
    return map(separation.new_parts, clumps, steps(progress, len(clumps)))


def add_parts(labels: Writable, count: int, parts: Iterable[Iterable[np.ndarray]]) -> int:
    """Give what a `Splitter` has cut off the ids after ``count``. Returns the highest."""
    for blocks in parts:
        before = count
        for runs in filter(len, blocks):
            box, new = box_of_runs(runs), before + runs[:, 4]
            ids = np.array(labels[box.slices])
            starts = np.ravel_multi_index(tuple((runs[:, :3] - box.start).T), box.shape)
            ids.put(spread(starts, runs[:, 3]), np.repeat(new, runs[:, 3]))
            labels[box.slices], count = ids, max(count, int(new.max()))
    return count


def _cores(maps: Mapping[str, Readable], box: Box, level: int, spacing: Spacing) -> np.ndarray:
    probability = np.asarray(maps["probability"][box.slices])
    if "boundary" in maps:
        border = _THICK_BOUNDARY_LEVEL if has_thick_sections(spacing) else _BOUNDARY_LEVEL
        return (probability >= level) & (np.asarray(maps["boundary"][box.slices]) < border)
    if "centreline" in maps:
        return (probability >= level) & (np.asarray(maps["centreline"][box.slices]) >= _CENTRELINE_LEVEL)
    # With nothing better, a bridge between two objects is where the model is least sure.
    return probability >= sure_level(level)


def _relief(maps: Mapping[str, Readable], box: Box) -> np.ndarray:
    if "boundary" in maps:
        return np.asarray(maps["boundary"][box.slices])
    return 255 - np.asarray(maps["centreline" if "centreline" in maps else "probability"][box.slices])


def _flooded(
    components: np.ndarray, splitting: np.ndarray, seeds: np.ndarray, markers: np.ndarray, relief: np.ndarray
) -> np.ndarray:
    """Each of the components that are ``splitting``, shared out among its cores' markers. 0 where none reaches."""
    ids, places = np.zeros(components.shape, np.uint32), ndimage.find_objects(components, int(splitting.max()))
    for component in splitting:
        if place := places[component - 1]:
            mask = components[place] == component
            own = markers[seeds[place]] * mask
            found = np.unique(own[own != 0])
            if len(found) > 1:
                np.copyto(ids[place], watershed(relief[place], own, connectivity=3, mask=mask), "unsafe", where=mask)
            elif len(found):
                ids[place][mask] = found[0]
    return ids
