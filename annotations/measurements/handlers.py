"""The job that measures."""

import numpy as np

from annotations.labels.models import Layer
from annotations.labels.snapshot import Snapshot
from annotations.measurements.models import Measurement
from annotations.measurements.services import Measure
from annotations.proofreading.remaining import open_errors
from annotations.regions import seams
from annotations.regions.selection import boxes_from_json
from annotations.volumes.services import image_of
from mitoweb.jobs.running import Run, handler
from segmentation.morphometry import measure
from segmentation.morphometry.quantities import as_array


@handler(Measure)
def measure_layer(run: Run, asked: Measure) -> None:
    labels, voxel_size = Snapshot.of(asked), asked.voxel_size
    volume = labels.layer.volume
    image = image_of(volume) if volume.store else None
    table = measure(
        labels.ids,
        voxel_size=voxel_size,
        image=image,
        within=boxes_from_json(asked.boxes) or None,
        bad_slices=volume.bad_slices,
        scratch=run.scratch,
        progress=run.progress,
    )
    np.save(run.folder / "table.npy", as_array(table.columns, table.rows))
    measurement = Measurement(
        created_by=run.job.created_by,
        layer=labels.layer,
        revision=labels.revision,
        guesses=labels.guesses.as_json(),
        voxel_size_nm=voxel_size,
        tissue_marks=volume.tissue_marks if image else None,
        within=asked.within,
        boxes=asked.boxes,
        bad_slices=volume.bad_slices,
        unit=table.unit,
        columns=table.columns,
        summary=table.summary,
        warnings=[*table.warnings, *asked.warnings, *table.cautions, *_counted_twice(labels.layer)],
    )
    with run.finishing() as result:
        measurement.file = run.keep(run.folder / "table.npy", f"measurements/{measurement.pk}.npy")
        measurement.save()
        result["measurement"] = str(measurement.pk)


def _counted_twice(layer: Layer) -> list[str]:
    found = [seams.caution(layer.name, count)] if (count := len(seams.open_seams(layer))) else []
    errors = (error for review in layer.feeding_reviews.all() for error in open_errors(review))
    if count := sum(error.kind == "split" for error in errors):
        found.append(
            f"The review has {count:,} likely split{'s' * (count != 1)} that nobody has checked, so fragments "
            "may count as mitochondria. Open its whole image to check them."
        )
    return found
