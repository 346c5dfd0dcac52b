"""The jobs that derive a volume from another, and that export its image."""

from functools import partial
from typing import Any

from annotations.labels.transfer.exports import ENDINGS, offer
from annotations.rounds.models import LearningPlan
from annotations.stacks.carrying import Carrier
from annotations.stacks.services import Derive, ExportImage
from annotations.volumes.checks import see_checked
from annotations.volumes.copies import take_fingerprints, without_fingerprint
from annotations.volumes.lineage import DUPLICATE, REPLACED, original_of, relatives_of
from annotations.volumes.models import Volume
from annotations.volumes.services import keep_volume, prepare_derived, pyramid_of
from annotations.volumes.upload_reading import for_pages
from mitoweb.downloads import file_name
from mitoweb.jobs.running import Run, handler
from segmentation.alignment.aligning import aligned
from segmentation.alignment.derivation import Derivation
from segmentation.errors import InputError
from segmentation.factors import LEFT_OUT, exclusion
from segmentation.grid import Box
from segmentation.io import write_volume
from segmentation.io.missing import CLOSED_UP
from segmentation.io.writers import geometry_cautions
from segmentation.progress import part


@handler(Derive)
def derive_volume(run: Run, asked: Derive) -> None:
    take_fingerprints(without_fingerprint().filter(pk=asked.volume), part(run.progress, 0, 0))
    source = Volume.objects.get(pk=asked.volume)
    see_checked([source], part(run.progress, 0, 0))
    pixels, derivation, known = pyramid_of(source).levels[0], asked.derivation(source), source.checked
    if asked.align:
        try:
            derivation, found = aligned(
                derivation, pixels, source.name, rotate=asked.rotate, progress=part(run.progress, 0, 0.3)
            )
        except InputError as error:
            error.args = (for_pages(str(error)),)
            raise
        # A section that matched nothing before may have been merely turned, or far off.
        known = found.joined(known.of_files)
        derivation = derivation.heeding(known, reopening=asked.reopen)
    volume = prepare_derived(
        run.folder,
        run.job.project,
        asked.name or f"{source.name[:200]} ({', '.join(derivation.steps)})",
        pixels,
        derivation,
        voxel_size=source.voxel_size,
        geometry=source.geometry,
        known=known,
        slice_numbers=source.slice_numbers,
        user=run.job.created_by,
        progress=part(run.progress, 0.3 * asked.align, 0.65),
    )
    _describe(volume, source, derivation)
    carrier = Carrier(run, source, volume, derivation)
    carrier.prepare(part(run.progress, 0.65, 1))
    with run.finishing([partial(keep_volume, run, volume), *carrier.makers]) as result:
        source = Volume.objects.select_for_update().get(pk=source.pk)
        replacing = asked.replaces(source)
        carrier.finish(replacing=replacing)
        (_succeed if replacing else _stand_aside)(volume, source)
        result["volume"] = str(volume.pk)


@handler(ExportImage)
def export_image(run: Run, asked: ExportImage) -> None:
    volume = Volume.objects.get(pk=asked.volume)
    path = run.folder / file_name(volume.name.replace(".", "-"), ENDINGS[asked.format])
    size, geometry = volume.voxel_size, volume.geometry
    write_volume(
        path, pyramid_of(volume).levels[0], voxel_size=size, labels=False, imagej_only=asked.format == "imagej-tiff",
        geometry=geometry, progress=run.progress,
    )  # fmt: skip
    with run.finishing() as result:
        result |= offer(run, path, [*volume.stack_warnings, *geometry_cautions(path, geometry, size)])


def _describe(volume: Volume, source: Volume, derivation: Derivation) -> None:
    volume.original, volume.lineage = original_of(source), [*source.lineage, *volume.lineage]
    for name in ("source", "source_path", "synthetic"):
        setattr(volume, name, getattr(source, name))
    volume.warnings = [
        text for text in source.warnings if not (derivation.gaps and CLOSED_UP in text)
    ] + volume.warnings
    volume.mitochondrion_px = source.mitochondrion_px and source.mitochondrion_px / max(derivation.bin[1:])
    volume.tissue_marks = list(
        filter(None, (_mark(derivation, mark.box, mark.tissue) for mark in source.hints.tissue_marks))
    )


def _mark(derivation: Derivation, box: Box, tissue: bool) -> dict[str, Any] | None:
    """Neither padding nor anything that was marked as not tissue may become tissue."""
    moved = derivation.box_inside(box, with_padding=False) if tissue else derivation.box_around(box)
    return {"start": list(moved.start), "stop": list(moved.stop), "tissue": tissue} if moved else None


def _stand_aside(volume: Volume, source: Volume) -> None:
    """The copy is left out, so that its tissue does not count twice."""
    factors = source.factors | {LEFT_OUT: f"{DUPLICATE}{source.name}"[:100]}
    Volume.everything.filter(pk=volume.pk).update(group=source.group, factors=factors)


def _succeed(volume: Volume, source: Volume) -> None:
    """The copy takes its source's place in studies and rounds, and that of any other volume with some of its tissue."""
    factors, reason = dict(source.factors), f"{REPLACED}{volume.name}"[:100]
    if factors.get(LEFT_OUT, "").startswith((REPLACED, DUPLICATE)):
        del factors[LEFT_OUT]
    Volume.everything.filter(pk=volume.pk).update(group=source.group, factors=factors)
    for plan in LearningPlan.objects.select_for_update().filter(project=source.project_id):
        plan.volumes = [str(volume.pk) if pk == str(source.pk) else pk for pk in plan.volumes]
        plan.save(update_fields=["volumes"])
    overlapping = [source.pk] + [each.volume.pk for each in relatives_of([volume.pk])[volume.pk] if each.overlaps]
    for other in Volume.everything.select_for_update().filter(pk__in=overlapping).only("factors"):
        if not exclusion(other.factors):
            Volume.everything.filter(pk=other.pk).update(factors=other.factors | {LEFT_OUT: reason})
