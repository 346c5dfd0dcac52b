import json
import threading
from datetime import timedelta

import numpy as np
import pytest
import requests
import zarr
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.core.servers.basehttp import ThreadedWSGIServer
from django.test.testcases import QuietWSGIRequestHandler
from django.utils import timezone
from rest_framework.test import APIClient

from annotations.labels.models import Layer
from annotations.labels.services import create_layer
from annotations.labels.transfer.exports import ENDINGS
from annotations.volumes.models import Link, Upload
from mitoweb.projects.models import Member
from mitoweb.projects.services import create_project
from segmentation.io import open_image, open_labels, write_pyramid
from tests.support.files import noise, png, saved, tiff, uploaded
from tests.support.layers import assert_tables_match, paint, stored
from tests.support.seeding import add_volume

SHAPE = (4, 30, 600)


@pytest.fixture
def volume(project):
    return add_volume(project, 'Cell "1"/ü', noise(*SHAPE), voxel_size=(50, 4.6, 4.6))


@pytest.fixture
def layer(api, volume):
    layer = create_layer(volume, api.user, name="Mine\r\n.ome")
    paint(api, layer, 70000, np.s_[1:3, 4:9, 250:270])
    paint(api, layer, -1, np.s_[0, :2, :2])
    return layer


def test_masks_of_some_slices_make_a_new_layer(api, project, volume, layer, finished):
    before, plane = stored(layer), np.zeros(SHAPE[1:], bool)
    plane[3:9, 3:9] = True
    url = uploaded(api, project, {"m/mask_0.png": png(plane), "m/mask_2.png": png(plane * np.uint8(255))})
    finished(api.post(url + "preview/", {"volume": volume.pk}).json())
    (seen,) = api.get(url + "preview/").json()["images"]
    assert (seen["mask"]["kind"], seen["mask"]["instances"], seen["mask"]["slices"]) == ("binary", 2, 2)

    body = {"volume": volume.pk, "complete": "test"}
    assert api.post(url + "import-mask/", body | {"kind": "prediction"}).status_code == 400
    made = Layer.objects.get(pk=finished(api.post(url + "import-mask/", body).json()).result["layer"])
    regions = api.get(f"/api/v1/layers/{made.pk}/regions/").json()
    assert [(row["purpose"], row["complete"], row["box"]) for row in regions] == [
        ("test", True, {"start": [z, 0, 0], "stop": [z + 1, *SHAPE[1:]]}) for z in (0, 2)
    ]
    expected = np.stack([plane * 1, plane * 0, plane * 2, plane * 0])
    np.testing.assert_array_equal(stored(made), expected)
    assert_tables_match(made, expected)
    assert (made.name, made.covered_slices) == ("m", [[0, 1], [2, 3]])
    np.testing.assert_array_equal(stored(layer), before)


def test_a_batch_of_masks_finds_its_volumes_by_name(api, project, finished):
    sizes = {"Zelle ü 1": 20, "Zelle ü 10": 30, "image_007": 40, "left 5": 9, "right 5": 9}
    volumes = {name: add_volume(project, name, noise(1, side, side)) for name, side in sizes.items()}
    sides = {"zelle_ü_1_mask.png": 20, "Zelle ü 10.png": 30, "mask7.png": 40, "5.png": 9, "left 5.png": 8, "x.png": 9}
    url = uploaded(api, project, {name: png(np.eye(side, dtype=bool)) for name, side in sides.items()})
    finished(api.post(url + "preview/", {"masks": True}).json())
    seen = api.get(url + "preview/").json()["images"]
    problems = {image["file"]: image["problem"] for image in seen if image["problem"]}
    causes = {"5.png": "several volumes", "left 5.png": "shape is", "x.png": "no volume"}
    assert problems.keys() == causes.keys() and all(causes[name] in problems[name] for name in causes)

    masks = [{"file": image["file"], "volume": image["mask"]["volume"]} for image in seen if image["mask"]]
    assert (
        len(finished(api.post(url + "import-mask/", {"masks": masks, "complete": "train"}).json()).result["layers"])
        == 3
    )
    assert [each["suggested"] for each in api.get(f"/api/v1/projects/{project.pk}/label-sets/").json()] == [True] * 3
    for name in list(sizes)[:3]:
        np.testing.assert_array_equal(stored(volumes[name].layers.get())[0], np.eye(sizes[name]))


def test_a_mask_of_another_shape_is_refused_and_leaves_nothing(api, project, volume, finished):
    url = uploaded(api, project, {"mask.tif": tiff(np.ones((4, 30, 599), np.uint8))})
    job = finished(api.post(url + "import-mask/", {"volume": volume.pk}).json())
    assert job.status == "failed"
    assert job.message.startswith(
        "mask.tif: the mask's shape is 4 × 30 × 599 (Z × Y × X), but the image's is 4 × 30 × 600"
    )
    assert not Layer.objects.exists() and not Upload.objects.exists()


def test_a_mask_cannot_be_put_on_another_projects_volume(api, client_as, project):
    foreign = add_volume(create_project(client_as(None).user, name="Other"), "Theirs", noise(1, 4, 4))
    url = uploaded(api, project, {"mask.png": png(noise(4, 4))})
    for step in ("preview/", "import-mask/"):
        assert api.post(url + step, {"volume": foreign.pk}).status_code == 400
    assert api.post(url + "import-mask/", {"masks": [{"file": "mask.png", "volume": foreign.pk}]}).status_code == 400


def downloaded(client, finished, layer, folder, **body):
    job = finished(client.post(f"/api/v1/layers/{layer.pk}/exports/", body).json())
    assert job.status == "succeeded", job.message
    return saved(folder / job.result["file"], client.get(job.result["download"]).getvalue())


def test_a_viewer_exports_each_format_with_ids_and_voxel_size(client_as, layer, finished, tmp_path):
    viewer = client_as("viewer")
    for file_format in ENDINGS.keys() - {"png"}:
        path = downloaded(viewer, finished, layer, tmp_path, format=file_format)
        assert path.name == "Cell-1-ü_Mine-ome" + ENDINGS[file_format]
        with open_labels(path) as back:
            np.testing.assert_array_equal(back.array[:, :, :], np.maximum(stored(layer), 0))
            assert back.voxel_size == (50, 4.6, 4.6)
    refused = finished(viewer.post(f"/api/v1/layers/{layer.pk}/exports/", {"format": "png"}).json())
    assert (refused.status, "PNG holds ids up to 65,535" in refused.message) == ("failed", True)
    assert viewer.get(f"/api/v1/exports/{refused.pk}/").status_code == 404


def test_a_mask_and_probabilities_are_exported_as_bytes(api, layer, finished, tmp_path):
    with open_image(downloaded(api, finished, layer, tmp_path, format="png", content="mask")) as back:
        np.testing.assert_array_equal(back.array[:, :, :], (stored(layer) > 0) * 255)
    assert api.post(f"/api/v1/layers/{layer.pk}/exports/", {"content": "probabilities"}).status_code == 400
    write_pyramid(settings.DATA_DIR / f"{layer.pk}.zarr", noise(*SHAPE, seed=3), labels=False)
    Layer.objects.filter(pk=layer.pk).update(probability=f"{layer.pk}.zarr")
    with open_image(downloaded(api, finished, layer, tmp_path, content="probabilities")) as back:
        np.testing.assert_array_equal(back.array[:, :, :], noise(*SHAPE, seed=3))


@pytest.fixture
def site_url(transactional_db):
    """The site on a real socket, with the test's database."""
    server = ThreadedWSGIServer(("127.0.0.1", 0), QuietWSGIRequestHandler)
    server.set_app(WSGIHandler())
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_zarr_reads_a_volume_and_its_labels_through_a_link(api, volume, layer, site_url):
    url = site_url + api.post(f"/api/v1/volumes/{volume.pk}/links/", {}).json()["path"]
    store = zarr.open_group(url, mode="r")
    (multiscale,) = store.attrs["multiscales"]
    assert multiscale["datasets"][1]["coordinateTransformations"][0]["scale"] == [50, 9.2, 9.2]
    np.testing.assert_array_equal(store["0"][:], noise(*SHAPE))
    (name,) = store["labels"].attrs["labels"]
    ids = np.maximum(stored(layer), 0)
    np.testing.assert_array_equal(store[f"labels/{name}/0"][:], ids)
    np.testing.assert_array_equal(store[f"labels/{name}/1"][:], ids[:, ::2, ::2])


def test_a_link_has_a_state_for_neuroglancer_that_names_its_shared_layers(api, volume, layer, site_url):
    twin = api.post(f"/api/v1/volumes/{volume.pk}/layers/", {"name": volume.name}).json()["id"]
    private = api.post(f"/api/v1/volumes/{volume.pk}/layers/", {"name": "Independent"}).json()["id"]
    Layer.objects.filter(pk=private).update(private_to=api.user)
    url = site_url + api.post(f"/api/v1/volumes/{volume.pk}/links/", {}).json()["path"]
    state = requests.get(f"{url}/neuroglancer.json").json()
    assert {axis: size for axis, (size, _) in state["dimensions"].items()} == pytest.approx(
        {"x": 4.6e-9, "y": 4.6e-9, "z": 50e-9}, rel=1e-9, abs=0
    )
    assert [(each["name"], each.get("visible")) for each in state["layers"]] == [
        (volume.name, None), (layer.name, True), (f"{volume.name} ({twin[:8]})", False)
    ]  # fmt: skip
    image, ids, _ = (zarr.open_group(each["source"].removeprefix("zarr://"), mode="r") for each in state["layers"])
    np.testing.assert_array_equal(image["0"][:], noise(*SHAPE))
    np.testing.assert_array_equal(ids["0"][:], np.maximum(stored(layer), 0))


def test_neuroglancer_gets_an_image_of_64_bits_as_float32(api, project, site_url):
    pixels = noise(2, 30, 300) / 4 - 9
    volume = add_volume(project, "Wide type", pixels)
    url = site_url + api.post(f"/api/v1/volumes/{volume.pk}/links/", {}).json()["path"]
    (image,) = requests.get(f"{url}/neuroglancer.json").json()["layers"]
    for address, dtype in ((url, "float64"), (image["source"].removeprefix("zarr://"), "float32")):
        np.testing.assert_array_equal(zarr.open_group(address, mode="r")["0"][:], pixels.astype(dtype), strict=True)


@pytest.mark.parametrize("end", ["revoked", "expired", "left"])
def test_a_link_only_reads_and_can_end(api, client_as, volume, end):
    maker, anyone = client_as("viewer"), APIClient()
    made = maker.post(f"/api/v1/volumes/{volume.pk}/links/", {"days": 1}).json()
    path = made["path"]
    assert anyone.get(path + "/.zgroup").json() == {"zarr_format": 2}
    assert anyone.put(path + "/.zgroup").status_code == 405
    for key in ("../../secret-key", "0/../../../secret-key", "9/.zarray", "0/9/0/0", "labels/x/0/.zarray"):
        assert anyone.get(f"{path}/{key}").status_code == 404
    assert path.split("/")[4] not in json.dumps(api.get(f"/api/v1/volumes/{volume.pk}/links/").json())
    assert client_as("annotator").delete(f"/api/v1/links/{made['link']['id']}/").status_code == 403

    if end == "revoked":
        maker.delete(f"/api/v1/links/{made['link']['id']}/")
    elif end == "expired":
        Link.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    else:
        Member.objects.filter(user=maker.user).delete()
    assert [anyone.get(f"{path}/{key}").status_code for key in (".zgroup", "neuroglancer.json")] == [403, 403]
