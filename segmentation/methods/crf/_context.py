"""Context cues (Becker et al. 2013): means of channels over boxes placed in each supervoxel's own Hessian frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from segmentation.methods._parallel import kernel
from segmentation.progress import Progress
from segmentation.threads import in_threads

from ._channels import CHANNELS, RESPONSES
from ._scene import Scene

_FINENESS = 64  # A cue's value counts in these parts of a channel's level.
_LARGEST_BOX = 0.4  # Of the context's width.


@dataclass(frozen=True)
class ContextCues:
    channels: np.ndarray
    offsets: np.ndarray
    """Cues x 3: the box's centre, in nanometres along the frame's axes."""
    radii: np.ndarray
    """Half of the box's width, in nanometres."""

    @classmethod
    def draw(cls, count: int, context_nm: float, rng: np.random.Generator) -> ContextCues:
        """Near and small boxes are drawn most often, and half of all lie close to the normal."""
        radii = _LARGEST_BOX * context_nm / 2 * rng.random(count) ** 1.5
        directions = rng.normal(size=(count, 3))
        directions[::2, 1:] *= 0.2
        distances = (context_nm / 2 - radii) * rng.random(count) ** 1.5
        offsets = directions * (distances / np.linalg.norm(directions, axis=1))[:, None]
        channels = rng.integers(CHANNELS, size=count, dtype=np.int32)
        return cls(channels, offsets.astype(np.float32), radii.astype(np.float32))

    @classmethod
    def joined(cls, parts: Sequence[ContextCues]) -> ContextCues:
        return cls(*(np.concatenate([getattr(each, item.name) for each in parts]) for item in fields(cls)))

    def __len__(self) -> int:
        return len(self.channels)

    def __getitem__(self, chosen: np.ndarray) -> ContextCues:
        return ContextCues(self.channels[chosen], self.offsets[chosen], self.radii[chosen])

    def values(
        self, scene: Scene, nodes: np.ndarray, progress: Progress, message: str
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A few cues at a time: their numbers, and their int16 values at the nodes, as cues x nodes."""
        grid = scene.geometry.spacing * scene.geometry.stride
        frames = np.ascontiguousarray((scene.frames[nodes] / grid).astype(np.float32).transpose(1, 2, 0))
        nearest, remainders = (np.ascontiguousarray(each[nodes].T) for each in (scene.nearest, scene.remainders))
        halves = (self.radii[:, None] / grid).astype(np.int32)
        most = max((16 << 20) // max(len(nodes), 1), 1)
        groups = [np.flatnonzero(self.channels == channel) for channel in np.unique(self.channels)]
        groups = [group[start : start + most] for group in groups for start in range(0, len(group), most)]

        def work(cues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            table = _summed_volume(scene.channels[self.channels[cues[0]]])
            values = _box_means(table, nearest, remainders, frames, self.offsets[cues], halves[cues])
            if scene.jitter is not None:
                values += (_FINENESS * scene.jitter[self.channels[cues[0]] % len(RESPONSES), nodes]).astype(np.int16)
            return cues, values

        return in_threads(work, groups, len(groups), progress, message)


@dataclass(frozen=True)
class WeakLearners:
    """Each compares a few cues with thresholds, and the answers pick its vote. With one cue it is a decision stump."""

    cues: ContextCues
    """Those of the first learner, then those of the second, and so on."""
    thresholds: np.ndarray
    """Learners x questions."""
    votes: np.ndarray
    """int8, learners x 2 ** questions: 1 for mitochondrion, or -1. The first answer is the lowest bit."""

    @classmethod
    def joined(cls, parts: Sequence[WeakLearners]) -> WeakLearners:
        thresholds, votes = np.concatenate([p.thresholds for p in parts]), np.concatenate([p.votes for p in parts])
        return cls(ContextCues.joined([each.cues for each in parts]), thresholds, votes)

    def __len__(self) -> int:
        return len(self.votes)

    def describe(self, scene: Scene, nodes: np.ndarray, progress: Progress, message: str) -> np.ndarray:
        """The learners' votes, as features x nodes."""
        answers = np.zeros((len(self), len(nodes)), np.int8)
        for cues, values in self.cues.values(scene, nodes, progress, message):
            for cue, row in zip(cues.tolist(), values, strict=True):
                learner, question = divmod(cue, self.thresholds.shape[1])
                answers[learner] += (row > self.thresholds[learner, question]).view(np.int8) * np.int8(1 << question)
        for row, votes in zip(answers, self.votes, strict=True):
            row[:] = votes.take(row)
        return answers


@kernel
def _summed_volume(channel: np.ndarray) -> np.ndarray:
    """Sums from the corner. They may wrap around, since the sum over any one box still comes out right."""
    depth, height, width = channel.shape
    table = np.zeros((depth + 1, height + 1, width + 1), np.uint32)
    for z in range(depth):
        for y in range(height):
            line, total = table[z + 1, y + 1], 0
            for x in range(width):
                total += channel[z, y, x]
                line[x + 1] = total
            above, before, both = table[z + 1, y], table[z, y + 1], table[z, y]
            for x in range(width + 1):
                line[x] += above[x] + before[x] - both[x]
    return table


@kernel
def _box_means(
    table: np.ndarray,
    nearest: np.ndarray,
    remainders: np.ndarray,
    frames: np.ndarray,
    offsets: np.ndarray,
    halves: np.ndarray,
) -> np.ndarray:
    """A box whose centre is past the volume's edge is moved onto it, and what still lies outside is left out."""
    count, run = nearest.shape[1], 256
    out, flat = np.empty((len(offsets), count), np.int16), table.ravel()
    strides = (table.shape[1] * table.shape[2], table.shape[2], 1)
    low, high, sizes = np.empty((3, run), np.uint32), np.empty((3, run), np.uint32), np.empty(run, np.float32)
    # Short runs of nodes keep their surroundings in the cache, and the arithmetic apart from the scattered reads.
    for start in range(0, count, run):
        stop = min(start + run, count)
        for cue in range(len(offsets)):
            a, b, c = offsets[cue, 0], offsets[cue, 1], offsets[cue, 2]
            sizes[:] = 1
            for axis in range(3):
                last, half, stride = table.shape[axis] - 2, halves[cue, axis], strides[axis]
                u, v, w = frames[0, axis, start:stop], frames[1, axis, start:stop], frames[2, axis, start:stop]
                point, rest = nearest[axis, start:stop], remainders[axis, start:stop]
                lows, highs = low[axis], high[axis]
                for n in range(stop - start):
                    centre = min(max(point[n] + np.int32(np.rint(rest[n] + a * u[n] + b * v[n] + c * w[n])), 0), last)
                    first, end = max(centre - half, 0), min(centre + half, last) + 1
                    lows[n], highs[n] = first * stride, end * stride
                    sizes[n] *= np.float32(end - first)
            means = out[cue, start:stop]
            for n in range(stop - start):
                z0, y0, x0, z1, y1, x1 = low[0, n], low[1, n], low[2, n], high[0, n], high[1, n], high[2, n]
                far = flat[z1 + y1 + x1] - flat[z1 + y1 + x0] - flat[z1 + y0 + x1] + flat[z1 + y0 + x0]
                near = flat[z0 + y1 + x1] - flat[z0 + y1 + x0] - flat[z0 + y0 + x1] + flat[z0 + y0 + x0]
                means[n] = np.float32(np.uint32(far - near)) * np.float32(_FINENESS) / sizes[n]
    return out
