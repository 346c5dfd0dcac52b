"""Starting the job that derives a volume from another."""

import uuid
from collections.abc import Sequence

from annotations.volumes.models import Volume
from mitoweb.accounts.models import User
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.services import submit
from segmentation.alignment.derivation import Derivation
from segmentation.errors import InputError


class Derive(Payload, frozen=True, kw_only=True):
    KIND = "derive"
    volume: uuid.UUID
    name: str = ""
    align: bool = False
    rotate: bool = False
    reopen: bool = False
    crop: Sequence[Sequence[int | None]] | None = None
    bin: Sequence[int] | None = None

    def derivation(self, source: Volume) -> Derivation:
        """All but the alignment, which takes a job to find."""
        cut = Derivation.of(source.name, source.shape, self.crop, self.bin)
        return cut.heeding(source.checked, reopening=self.reopen)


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
