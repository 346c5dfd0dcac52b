"""Group comparisons, meshes, reports and agreement."""

import io
import re
import zipfile

import numpy as np
import pytest
import trimesh
from pytest import approx
from scipy import stats

from annotations.regions.services import create_region
from segmentation.grid import Box
from segmentation.morphometry.groups import compare_groups
from tests.segmentation.morphometry.shapes import tube
from tests.support.lab import get, post, table
from tests.support.layers import make_layer


def bars(*lengths):
    """Instances of these many voxels, clear of the edge."""
    labels = np.zeros((3, 2 * len(lengths) + 1, 40), np.uint32)
    for number, length in enumerate(lengths):
        labels[1, 2 * number + 1, 1 : length + 1] = number + 1
    return labels


def test_groups_are_compared_by_volume_not_by_mitochondrion(api, project, owner, made):
    volumes = [("control", bars(1, 2, 30)), ("control", bars(4)), ("=treated", bars(*[10] * 9)), ("=treated", bars(14))]
    for group, labels in [*volumes, ("", bars(5))]:
        layer = make_layer(project, owner, base=labels, voxel_size=(1000, 1000, 1000))
        assert api.patch(f"/api/v1/volumes/{layer.volume_id}/", {"group": group}).json()["group"] == group
        made("measurement", f"layers/{layer.pk}/measurements")
    uncalibrated = make_layer(project, owner, base=bars(39))
    api.patch(f"/api/v1/volumes/{uncalibrated.volume_id}/", {"group": "control"})
    made("measurement", f"layers/{uncalibrated.pk}/measurements")

    result = get(api, f"projects/{project.pk}/group-comparison")
    assert result["quantity"] == "volume_um3"
    assert {each["name"]: (each["count"], each["mean"]) for each in result["groups"]} == {
        "control": (2, 3),
        "=treated": (2, 12),
    }
    assert result["differences"][0]["p"] == approx(stats.ttest_ind([2, 4], [10, 14], equal_var=False).pvalue)
    rows = table(api, f"projects/{project.pk}/group-comparison/csv", statistic="mean")
    assert {(row["group"], row["mean_volume_um3"]) for row in rows} >= {
        ("control", "11.0"),
        ("control", ""),
        ("'=treated", "10.0"),
    }
    assert len(get(api, f"projects/{project.pk}/group-comparison", quantity="volume_fraction")["groups"]) == 2

    pooled = table(api, f"projects/{project.pk}/group-comparison/instances/csv")
    assert [(row["group"], row["volume_um3"], row["volume_px3"]) for row in pooled] == [
        *(("control", f"{size}.0", "") for size in (1, 2, 30, 4)),
        *(("'=treated", f"{size}.0", "") for size in (*[10] * 9, 14)),
        ("", "5.0", ""),
        ("control", "", "39.0"),
    ]
    assert len(table(api, f"projects/{project.pk}/group-comparison/instances/csv", whole_only=True)) == 15


def test_differences_follow_welch_and_holm():
    values = {"a": [1, 2, 4], "b": [5, 9, 7, 8], "c": [2, 3, 3.5], "lone": [3]}
    pairs = {(pair.first, pair.second): pair for pair in compare_groups(values)[1]}
    tests = {key: stats.ttest_ind(values[key[1]], values[key[0]], equal_var=False) for key in ["ab", "ac", "bc"]}
    assert (pairs["a", "b"].low, pairs["a", "b"].high) == approx(tuple(tests["ab"].confidence_interval()))
    least, middle, most = sorted(test.pvalue for test in tests.values())
    assert sorted(pairs[tuple(key)].p for key in tests) == approx([3 * least, max(3 * least, 2 * middle), most])
    assert (pairs["a", "lone"].difference, pairs["a", "lone"].p) == (approx(2 / 3), None)


@pytest.mark.parametrize("file_format", ["glb", "ply", "obj"])
def test_meshes_are_closed_calibrated_and_in_place(api, project, owner, finished, file_format):
    ball = tube([[0, 0, 0]], 250, (40, 10, 20))
    labels = np.concatenate([ball * 3, ball * 8], axis=2)
    layer = make_layer(project, owner, base=labels, voxel_size=(40, 10, 20))
    job = finished(post(api, f"layers/{layer.pk}/meshes", format=file_format))
    file = io.BytesIO(b"".join(api.get(job.result["download"]).streaming_content))
    if file_format == "glb":
        meshes = trimesh.load(file, "glb").geometry
    else:
        archive = zipfile.ZipFile(file)
        meshes = {name[:-4]: trimesh.load(io.BytesIO(archive.read(name)), file_format) for name in archive.namelist()}

    assert set(meshes) == {"mitochondrion_3", "mitochondrion_8"}
    mesh = meshes["mitochondrion_8"]
    assert mesh.is_watertight
    assert mesh.volume == approx(4 / 3 * np.pi * 0.25**3, rel=0.04)
    assert mesh.center_mass == approx((np.argwhere(labels == 8).mean(axis=0) * (0.04, 0.01, 0.02))[::-1], abs=0.002)


def test_a_report_stands_alone_and_keeps_names_as_text(api, project, owner, made):
    layer = make_layer(project, owner, base=bars(2, 4, 9), voxel_size=(1000, 1000, 1000))
    api.patch(f"/api/v1/layers/{layer.pk}/", {"name": "<script>x</script>"})
    create_region(layer, owner, box=Box((0, 0, 0), (3, 7, 40)), purpose="train")
    layer.regions.update(state="approved", approved_by=owner, approved_revision=0)
    owner.name = "Ada <b>"
    owner.save()
    measurement = made("measurement", f"layers/{layer.pk}/measurements")
    response = api.get(f"/api/v1/measurements/{measurement['id']}/report/")

    assert response["Content-Disposition"].startswith("attachment")
    assert "<td>Volume (µm³)</td><td>4</td><td>3–6.5</td><td>5</td>" in response.text
    assert "approved by Ada &lt;b&gt; at revision 0" in response.text
    assert "<dt>Volume fraction</dt><dd>1.79%</dd>" in response.text
    assert "<dt>Sphericity</dt><dd>The surface of a sphere" in response.text
    assert "&lt;script&gt;x" in response.text
    assert response.text.count("<svg") == 12
    assert not re.search(r"<script|src=|href=|url\(", response.text)


def test_two_annotators_are_compared_where_both_have_finished(api, project, owner, made):
    one = make_layer(project, owner, base=bars(30, 10))
    other = make_layer(project, owner, base=bars(15, 0), volume=one.volume)
    create_region(one, owner, box=Box((0, 0, 0), (3, 5, 40)), purpose="train")
    path = f"layers/{other.pk}/evaluations"
    assert "marked complete too" in post(api, path, 400, truth=one.pk, scope="shared")["detail"]
    create_region(other, owner, box=Box((0, 0, 0), (3, 2, 21)), purpose="train")

    agreement = made("evaluation", path, truth=one.pk, scope="shared")
    assert (agreement["voxel"]["jaccard"], agreement["instances_3d"]["fn"], agreement["model"]) == (0.75, 0, None)
    assert agreement["ground"] == made("evaluation", path, truth=one.pk, scope="shared")["ground"]
    assert agreement["ground"] != made("evaluation", path, truth=one.pk, scope="complete")["ground"]
