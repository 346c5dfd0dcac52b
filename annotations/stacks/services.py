"""Starting the jobs that derive a volume from another, and that export its image."""

import uuid
from collections.abc import Sequence

from annotations.labels.transfer.exports import clear_expired
from annotations.volumes.lineage import DUPLICATE
from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.services import submit
from segmentation.alignment.derivation import Derivation
from segmentation.errors import InputError
from segmentation.factors import LEFT_OUT


class Derive(Payload, frozen=True, kw_only=True):
    KIND = "derive"
    volume: uuid.UUID
    name: str = ""
    align: bool = False
    rotate: bool = False
    reopen: bool = False
    replace: bool | None = None
    crop: Sequence[Sequence[int | None]] | None = None
    bin: Sequence[int] | None = None

    def derivation(self, source: Volume) -> Derivation:
        """All but the alignment, which takes a job to find."""
        cut = Derivation.of(source.name, source.shape, self.crop, self.bin)
        return cut.heeding(source.checked, reopening=self.reopen)

    def replaces(self, source: Volume) -> bool:
        """By default only a copy of the whole does, and not even that of a crop which itself replaced nothing."""
        if self.replace is not None:
            return self.replace
        whole = self.derivation(source).crop.shape == source.shape
        return whole and not source.factors.get(LEFT_OUT, "").startswith(DUPLICATE)


class ExportImage(Payload, frozen=True, kw_only=True):
    KIND = "export-image"
    volume: uuid.UUID
    format: str


def export_image(volume: Volume, user: User, file_format: str) -> Job:
    clear_expired()
    asked = ExportImage(volume=volume.pk, format=file_format)
    return submit(volume.project, user, asked, title=f"Export {volume.name}", queue=Queue.CPU)


def derive(source: Volume, user: User, asked: Derive) -> Job:
    derivation = asked.derivation(source)
    if asked.rotate and not asked.align:
        raise InputError("Rotation is corrected as a part of aligning. Ask for `align` too.")
    if asked.align and derivation.crop.shape[0] < 2:
        raise InputError(f"{source.name}: only a stack can be aligned, and this would be a single slice.")
    if derivation.changes_nothing and not asked.align:
        raise InputError(f"{source.name}: the copy would be the same. Align, crop or bin it.")
    verb = "Align" if asked.align else "Mend" if derivation.steps == ["mended"] else "Crop or bin"
    return submit(source.project, user, asked, title=f"{verb} {source.name}", queue=Queue.CPU)
