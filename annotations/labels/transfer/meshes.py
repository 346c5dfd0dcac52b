"""Exporting a layer's instances as surface meshes, or as centrelines."""

import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from annotations.labels.models import Layer
from annotations.labels.snapshot import OfALayer, Snapshot
from annotations.labels.transfer.exports import offer
from mitoweb.accounts.models import User
from mitoweb.downloads import file_name
from mitoweb.jobs.models import Job, Queue
from mitoweb.jobs.running import Run
from mitoweb.jobs.services import submit
from segmentation.editing.bridging import bridged
from segmentation.file_names import reachable
from segmentation.io.glb import write_glb
from segmentation.morphometry import bridging_notes, noted_meshes, write_centrelines

MESH_FORMATS = ("glb", "ply", "obj", "swc")


class ExportMeshes(OfALayer, frozen=True, kw_only=True):
    KIND = "export-meshes"
    format: str


def start_export(layer: Layer, user: User, *, file_format: str) -> Job:
    labels = Snapshot.take(layer)
    if not labels.count:
        raise labels.nothing_to("export")
    asked = labels.payload(ExportMeshes, format=file_format)
    title = f"Export {'centrelines' if file_format == 'swc' else 'meshes'} of {layer.name}"
    return submit(layer.volume.project, user, asked, title=title, queue=Queue.CPU)


def export(run: Run, asked: ExportMeshes) -> None:
    labels = Snapshot.of(asked)
    layer, volume, file_format = labels.layer, labels.layer.volume, asked.format
    ids, coarse = bridged(labels.ids, volume.bad_slices, volume.voxel_size[0]), []

    def meshes() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        for label, points, faces, coarser in noted_meshes(ids, volume.voxel_size, run.scratch, run.progress):
            coarse.extend([label] * coarser)
            yield f"mitochondrion_{label}", points, faces

    unit = "um" if all(volume.voxel_size[file_format == "swc" and volume.depth == 1 :]) else "voxels"
    path = run.folder / file_name(
        f"{volume.name} {layer.name}", f" {unit}.{'glb' if file_format == 'glb' else file_format + '.zip'}"
    )
    if file_format == "glb":
        write_glb(reachable(path), meshes(), run.scratch)
    elif file_format == "swc":
        write_centrelines(
            reachable(path), ids, voxel_size=volume.voxel_size, scratch=run.scratch, progress=run.progress
        )
    else:
        _write_each(reachable(path), meshes(), file_format)
    cautions = labels.cautions + volume.stack_warnings + bridging_notes(ids)
    if coarse:
        named = ", ".join(map(str, coarse[:10])) + f" and {len(coarse) - 10:,} more" * (len(coarse) > 10)
        cautions.append(f"Too large or intricate to mesh voxel by voxel, and so made on a coarser grid: id {named}.")
    with run.finishing() as result:
        result |= offer(run, path, cautions)


def _write_each(path: Path, meshes: Iterable[tuple[str, np.ndarray, np.ndarray]], file_format: str) -> None:
    import trimesh  # Only workers need it.

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, points, faces in meshes:
            mesh = trimesh.Trimesh(points, faces, process=False)
            archive.writestr(f"{name}.{file_format}", mesh.export(file_type=file_format))  # type: ignore[arg-type]
