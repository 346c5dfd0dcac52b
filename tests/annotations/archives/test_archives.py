"""A project travels as one file, and arrives whole or not at all."""

import hashlib
import io
import json
import uuid
import zipfile

import numpy as np
import pytest
import tifffile
import zarr

from annotations.labels.guesses import guesses_of
from annotations.labels.models import Layer
from annotations.labels.strokes import Stroke
from annotations.labels.strokes import paint as painting
from annotations.labels.writing import record
from annotations.measurements.sources import options_of
from annotations.regions.selection import Selection, for_training
from annotations.studies.plans import plan_of
from annotations.studies.provenance import Origins
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from annotations.volumes.services import pyramid_of
from mitoweb.accounts.models import User
from mitoweb.projects.models import Project
from segmentation.editing.runs import row_runs
from tests.support import lab
from tests.support.files import uploaded, zipped
from tests.support.lab import get, post
from tests.support.layers import assert_tables_match, make_layer, paint, stored
from tests.support.seeding import add_prediction

ALL = np.s_[:, :, :]


@pytest.fixture
def download(api, finished):
    def export(path, **body):
        job = finished(post(api, f"{path}/exports", **body))
        assert job.status == "succeeded", job.message
        return b"".join(api.get(job.result["download"]).streaming_content)

    return export


@pytest.fixture
def arrive(api, finished):
    """Import into a new project. Gives that project's id, and the job."""

    def run(data):
        other = type("Project", (), {"pk": post(api, "projects", 201, name="Elsewhere")["id"]})
        url = uploaded(api, other, {"study.mitoweb.zip": data}).removeprefix("/api/v1/")
        return other.pk, finished(post(api, f"{url}import-project"))

    return run


def files_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def drawn_layer(api, project, owner, volume):
    """With a stroke, a mark of background, an unchecked guess and an approved region."""
    layer = make_layer(project, owner, volume=volume)
    guess = painting(
        "prefill", [Stroke(5, row_runs(np.ones((1, 6, 6), bool), (7, 50, 100))[:, :4])], volume.shape, new_ids=[5]
    )
    record(layer, owner, uuid.uuid4(), lambda: guess)
    (
        paint(api, layer, 2**32 - 1, np.s_[0, 5:9, 5:9]),
        paint(api, layer, 3, np.s_[2, 5:9, 5:9]),
        paint(api, layer, -1, np.s_[2, 20:24, 5:9]),
    )
    region = post(
        api, f"layers/{layer.pk}/regions", 201, box={"start": [0, 0, 0], "stop": [1, 32, 32]}, purpose="train"
    )
    post(api, f"regions/{region['id']}/approve", 200, revision=layer.revision)
    return layer


def test_an_imported_project_has_the_same_voxels_regions_scores_and_training_record(
    api, project, owner, layer, made, download, arrive, tmp_path
):
    drawn = drawn_layer(api, project, owner, layer.volume)
    paint(api, layer, 0, np.s_[1, :20, :20])
    model = made("model", f"projects/{project.pk}/trainings", **lab.QUICK, steps=20, layers=[layer.pk, drawn.pk])
    learned = [Selection.from_json(each.selection) for each in TrainedModel.objects.get().sources.all()]
    paint(api, drawn, 8, np.s_[3, 5:9, 5:9]), paint(api, layer, 900, np.s_[2, 30:40, 30:40])
    prediction = made("prediction", f"models/{model['id']}/predictions", volumes=[layer.volume_id])
    scores = made("evaluation", f"layers/{prediction['id']}/evaluations", truth=layer.pk, scope="complete")
    api.patch(f"/api/v1/projects/{project.pk}/", {"licence": "CC BY 4.0", "citation": "A <b>lab</b>, 2026"})
    data, accounts = download(f"projects/{project.pk}"), User.objects.count()

    zipfile.ZipFile(io.BytesIO(data)).extractall(tmp_path)
    image = zarr.open_group(next((tmp_path / "volumes").iterdir()), mode="r")
    assert np.array_equal(image["0"][:], lab.IMAGE)
    names = image["labels"].attrs["labels"]
    assert np.array_equal(image[f"labels/{names[2]}/0"][:], stored(drawn) * ~np.isin(stored(drawn), [-1, 5]))
    assert np.count_nonzero(image[f"labels/{names[3]}/0"][:]) == 32 * 32 + 3 * 16
    readme = (tmp_path / "README.md").read_text("utf-8")
    assert "CC BY 4.0" in readme and "<b>" not in readme.replace("\\<b\\>", "") and "owner" in readme

    other, job = arrive(data)
    assert job.status == "succeeded", job.message
    volume = Volume.objects.get(project=other)
    assert np.array_equal(pyramid_of(volume).levels[0][ALL], lab.IMAGE) and volume.voxel_size == layer.volume.voxel_size
    old, new = (list(each.layers.order_by("created_at")) for each in (layer.volume, volume))
    for before, after in zip(old, new, strict=True):
        assert np.array_equal(stored(after), stored(before)) and guesses_of(after) == guesses_of(before)
        assert_tables_match(after, stored(after))
        regions = [
            [(r.number, r.box, r.purpose, r.complete, r.state) for r in each.regions.order_by("number")]
            for each in (before, after)
        ]
        assert regions[0] == regions[1]
    assert np.array_equal(for_training(new[1])[ALL], for_training(drawn)[ALL])
    for before, source in zip(learned, TrainedModel.objects.get(project=other).sources.all(), strict=True):
        after = Selection.from_json(source.selection)
        assert np.array_equal(after[ALL], before[ALL]) and np.array_equal(after.labels[ALL], before.labels[ALL])
    again = made("evaluation", f"layers/{new[2].pk}/evaluations", truth=new[0].pk, scope="complete")
    for name in ("voxel", "instances_3d", "instances_2d", "trained_voxels", "trained_on"):
        assert again[name] == scores[name]
    assert scores["trained_on"] == "some" and User.objects.count() == accounts
    assert get(api, f"projects/{other}")["licence"] == "CC BY 4.0" and "Approved by owner" in new[1].regions.get().note
    assert paint(api, new[1], 8, np.s_[4, 5:9, 5:9])["voxels"] == 16

    files = files_of(download(f"projects/{project.pk}", names=False, predictions=False, models=False))
    assert not any(b"owner" in files[name] for name in ("project.json", "README.md"))
    assert not any(name.startswith("models") for name in files) and b"Person 1" in files["project.json"]

    zipfile.ZipFile(io.BytesIO(download(f"models/{model['id']}"))).extractall(tmp_path / "learned")
    labels = zarr.open_group(next((tmp_path / "learned" / "volumes").iterdir()), mode="r")["labels"]
    for selection, name in zip(learned, labels.attrs["labels"][::2], strict=True):
        assert np.array_equal(labels[f"{name}-labelled/0"][:] > 0, selection[ALL])
        assert np.array_equal(labels[f"{name}/0"][:], selection.labels[ALL] * selection[ALL])


def test_a_damaged_archive_is_refused_whole_and_a_repacked_one_is_not(api, project, owner, download, arrive):
    drawn = drawn_layer(api, project, owner, lab.make_volume(project))
    data = download(f"projects/{project.pk}")
    files = files_of(data)
    chunk, values = (next(name for name in files if name.endswith(end)) for end in (".zarr/0/0/0/0", "values/0/0/0"))

    def summed(**changed):
        own = {name: content for name, content in (files | changed).items() if name != "SHA256SUMS"}
        return zipped(
            own | {"SHA256SUMS": "".join(f"{hashlib.sha256(c).hexdigest()}  {n}\n" for n, c in own.items()).encode()}
        )

    def described(change):
        manifest = json.loads(files["project.json"])
        change(manifest, manifest["volumes"][0]["layers"][0])
        return summed(**{"project.json": json.dumps(manifest).encode()})

    for damaged, cause in [
        (data[: len(data) // 2], "not all of one"),
        (zipped(files | {chunk: files[chunk][::-1]}), f"{chunk} does not have its checksum"),
        (zipped({name: content for name, content in files.items() if name != chunk}), f"{chunk} is missing"),
        (zipped(files | {"SHA256SUMS": files["SHA256SUMS"].splitlines(True)[0]}), "is not listed"),
        (summed(**{values: files[values][:-3]}), f"{values} is not a chunk"),
        (described(lambda whole, _: whole.update(version=2)), "version 2"),
        (described(lambda whole, _: whole["volumes"][0].update(image="../../mitoweb")), "is missing"),
        (described(lambda whole, _: whole["volumes"][0].update(shape=[8, 2**30, 128])), "over the limit"),
        (described(lambda _, layer: layer["regions"][0].update(box=[[0, 0, 0], [9, 9, 9]])), "not inside"),
        (described(lambda _, layer: layer.update(name="a\0b")), "cannot be understood"),
    ]:
        other, job = arrive(damaged)
        assert job.status == "failed" and cause in job.message and "study.mitoweb.zip" in job.message, job.message
        assert not Volume.everything.filter(project=other).exists()
    other, job = arrive(zipped({f"study/{name}": content for name, content in files.items()} | {"../evil": b"x"}))
    assert np.array_equal(stored(Layer.objects.get(volume__project=other)), stored(drawn)), job.message


def test_a_layer_exports_at_a_revision_or_where_it_is_approved_with_a_mask(api, project, owner, download):
    layer = drawn_layer(api, project, owner, lab.make_volume(project))
    path, then = f"layers/{layer.pk}", stored(layer)
    paint(api, layer, 4, np.s_[3, 5:9, 5:9])
    assert np.array_equal(
        tifffile.imread(io.BytesIO(download(path, format="ome-tiff", revision=4))), then * ~np.isin(then, [-1, 5])
    )
    ids, mask = (
        tifffile.imread(io.BytesIO(each))
        for each in files_of(download(path, format="ome-tiff", only="approved", labelled=True)).values()
    )
    assert (
        np.array_equal(ids, then * (then > 5)) and np.count_nonzero(mask) == np.count_nonzero(mask[0, :32, :32]) == 1024
    )
    assert "as it was at revision 1" in post(api, f"{path}/exports", 400, only="complete", revision=1)["detail"]
    assert "no revision 9" in post(api, f"{path}/exports", 400, revision=9)["detail"]


def test_reviewed_outlines_do_not_arrive_as_drawn_by_hand(api, project, owner, finished, arrive):
    volume = lab.make_volume(project)
    make_layer(project, owner, base=lab.LABELS, volume=lab.make_volume(project, name="Traced"))
    prediction = add_prediction(volume, lab.LABELS, 200 * (lab.LABELS > 0))
    review = finished(post(api, f"layers/{prediction.pk}/reviews")).result["review"]
    finished(post(api, f"reviews/{review}/batches", accept_from=0))
    export = finished(post(api, f"projects/{project.pk}/exports", models=False, predictions=False))
    other, job = arrive(get(api, f"exports/{export.pk}"))
    assert job.status == "succeeded", job.message
    kinds = Origins(plan_of(Project.objects.get(pk=other))).kinds
    assert sorted(kinds.values()) == ["corrected", "imported"]
    options = options_of(Volume.objects.filter(project=other, name=volume.name))
    assert [option.origin for own in options.values() for option in own] == ["proofread"]
