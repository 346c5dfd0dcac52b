"""The jobs that analyse a study, and that look for scale bars."""

import shutil
import uuid
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from annotations.measurements.models import Measurement, Within
from annotations.measurements.table import stored_values
from annotations.studies.models import Analysis
from annotations.studies.plans import Entry, plan_of
from annotations.studies.provenance import Origins
from annotations.studies.services import Analyse, FindScaleBars
from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from mitoweb.jobs.running import Run, handler
from segmentation.morphometry import for_a_study
from segmentation.progress import part
from segmentation.statistics.study import Measured, Study, StudyImage
from segmentation.tissue.scale_bars import find_scale_bar


@handler(Analyse)
def analyse(run: Run, asked: Analyse) -> None:
    # Matplotlib is slow to load, and most workers never draw.
    from segmentation.reporting.study_files import write_study
    from segmentation.reporting.study_tables import compared

    project = run.job.project
    run.progress(0, "Reading the measurements")
    plan = plan_of(
        project, compare=asked.compare, unit=asked.unit, statistic=asked.statistic, dimensions=asked.dimensions
    )
    origins, pk = Origins(plan), uuid.uuid4()
    study = Study([_image(entry, origins, asked.site) for entry in plan.entries], plan.design)
    files, progress = f"{asked.site}api/v1/analyses/{pk}/files/", part(run.progress, 0.1, 0.95)
    written = write_study(run.scratch, project.name, study, origins.provenance(), progress, address=files)
    archive = Path(shutil.make_archive(str(run.folder / "study"), "zip", run.scratch))
    analysis = Analysis(
        pk=pk,
        project=project,
        created_by=run.job.created_by,
        **plan.settings,
        inputs=plan.digest(),
        cautions=written.cautions,
        methods=written.methods,
        captions=list(written.captions.items()),
        comparisons=list(compared(study)),
    )
    with run.finishing() as result:
        analysis.file = run.keep(archive, f"analyses/{analysis.pk}.zip")
        analysis.save()
        result["analysis"] = str(analysis.pk)


def _image(entry: Entry, origins: Origins, site: str) -> StudyImage:
    volume, made = entry.source.volume, entry.source.measurement
    origin: dict[str, object] = {"volume": volume.name, "pixel_size_nm": volume.voxel_x_nm}
    if entry.lack or not made or not entry.caveats:
        return StudyImage(volume.file_path, entry.factors, left_out=entry.lack, origin=origin)
    origin |= {"layer": made.layer.name, "outlines": origins.kinds[made.layer_id], "revision": made.revision}
    return StudyImage(
        volume.file_path,
        entry.factors,
        Measured(made.columns, stored_values(made).copy(), made.summary),  # A copy holds no file open.
        origin=origin | {"measurement": str(made.pk)},
        cautions=for_a_study([*volume.stack_warnings, *made.warnings, *made.layer.cautions]),
        stack_warnings=volume.stack_warnings,
        in_part=made.within != Within.VOLUME,
        link=partial(_viewer, site, made),
    )


def _viewer(site: str, made: Measurement, row: Mapping[str, Any]) -> str:
    volume, view = made.layer.volume, {"layer": str(made.layer_id)}
    if row:
        across = row["voxels"] ** (1 / 2) if volume.depth == 1 else 1.5 * row["voxels"] ** (1 / 3)
        view |= {name: row[name] for name in "xyz"} | {"zoom": f"{min(6, 200 / across):.2g}", "instance": row["id"]}
    return f"{site}volumes/{volume.pk}/view?{urlencode(view)}"


@handler(FindScaleBars)
def find_scale_bars(run: Run, asked: FindScaleBars) -> None:
    """Each answer is kept at once, so a job that is stopped loses nothing."""
    volumes = list(run.job.project.volumes.filter(scale_bar__isnull=True).only("project", "store"))
    for done, volume in enumerate(volumes):
        run.progress(done / len(volumes), f"Image {done + 1:,} of {len(volumes):,}")
        bar = find_scale_bar(pyramid_of(volume).levels[0])
        Volume.objects.filter(pk=volume.pk).update(scale_bar=bar.as_json() if bar else {})
    with run.finishing() as result:
        result["searched"] = len(volumes)
