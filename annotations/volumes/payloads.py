"""What the jobs that read an upload are asked to do. The serializers of their routes say what each field means."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, TypedDict, TypeVar
from uuid import UUID

from msgspec.structs import replace

from annotations.volumes.naming import distinct_names
from mitoweb.jobs.payloads import Payload
from segmentation.grid import VoxelSize
from segmentation.io import Mendable, ReadOptions

Entry = TypeVar("Entry", bound=Mapping[str, Any])


class OfAnUpload(Payload, frozen=True, kw_only=True):
    upload: UUID
    options: dict[str, Any]

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.options)

    def not_left_out(self, wanted: Sequence[Entry]) -> list[Entry]:
        """Of entries that each name a ``file``."""
        unwanted = set(self.read_options.leave_out)
        if kept := [entry for entry in wanted if entry["file"] not in unwanted]:
            return kept
        raise Mendable("Every file has been left out.")

    def for_each_file(self) -> list[tuple[str, Self]]:
        """The same work as a batch: each file's name, and the payload of its job."""
        raise NotImplementedError


class FileOptions(TypedDict):
    file: str
    options: dict[str, Any]


class PreviewUpload(OfAnUpload, frozen=True, kw_only=True):
    KIND = "preview"
    volume: UUID | None = None
    separate: bool | None = None
    masks: bool = False
    each: tuple[FileOptions, ...] = ()


class ImageSettings(TypedDict, total=False):
    file: str
    name: str
    voxel_size_nm: VoxelSize | None


class ImportImages(OfAnUpload, frozen=True, kw_only=True):
    KIND = "import"
    separate: bool
    name: str = ""
    voxel_size_nm: VoxelSize | None = None
    images: tuple[ImageSettings, ...] = ()
    keep_masks: dict[str, Any] | None = None
    crop: Sequence[Sequence[int | None]] | None = None
    bin: Sequence[int] | None = None
    place: int = 0
    """Of its image among those of a batch."""

    def for_each_file(self) -> list[tuple[str, Self]]:
        shared = replace(self, options=self.options | {"leave_out": []}, keep_masks=None)
        images = self.not_left_out(self.images)
        names = distinct_names([image["file"] for image in images])
        named = (ImageSettings(name=names[image["file"]]) | image if names else image for image in images)
        return [(image["file"], replace(shared, images=(image,), place=place)) for place, image in enumerate(named)]
