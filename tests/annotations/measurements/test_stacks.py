"""Measuring on the site: across bad sections, and inside a box or the complete regions."""

import io
import zipfile

import numpy as np
from pytest import approx

from annotations.predictions.slabs import Slab
from annotations.regions.services import create_region
from annotations.volumes.models import Volume
from segmentation.components import label_array
from segmentation.grid import Box
from tests.support.lab import get, make_volume, post, table
from tests.support.layers import make_layer, paint
from tests.support.sections import blanked, rods

BLANK = "Slice 5 is blank."


def test_a_bad_section_is_bridged_and_named_wherever_the_results_go(api, project, owner, made, finished):
    image, ids = rods()
    volume = make_volume(project, blanked(image, [5]))
    layer = make_layer(
        project, owner, base=label_array(blanked(ids, [5]) > 0)[0], volume=volume, covered_slices=[[0, 5], [6, 12]]
    )
    before = made("measurement", f"layers/{layer.pk}/measurements")
    Volume.objects.update(stack_check={"blank": [5]}, group="control")
    assert "Bad slices have been found" in get(api, f"measurements/{before['id']}")["stale"][0]

    found = made("measurement", f"layers/{layer.pk}/measurements")
    assert (layer.instance_count, found["summary"]["count"], found["stale"]) == (6, 3, [])
    assert (found["stack_warnings"], [text[:26] for text in found["warnings"]]) == (
        [BLANK],
        ["Outlines were interpolated"],
    )
    make_layer(project, owner, base=ids, volume=volume, covered_slices=[[0, 5]])
    assert get(api, f"volumes/{volume.pk}/source")["proposed"] == str(layer.pk)
    assert BLANK in api.get(f"/api/v1/measurements/{found['id']}/report/").text
    pooled = f"projects/{project.pk}/group-comparison"
    for path in f"measurements/{found['id']}/instances/csv", f"{pooled}/csv", f"{pooled}/instances/csv":
        assert {row["cautions"] for row in table(api, path)} == {BLANK}
    job = finished(post(api, f"projects/{project.pk}/analyses"))
    analysis = get(api, f"analyses/{job.result['analysis']}")
    assert any("bad or lost sections (control: 1 of 1)" in text for text in analysis["cautions"])

    job = finished(post(api, f"layers/{layer.pk}/meshes", format="swc"))
    assert BLANK in job.result["cautions"]
    with zipfile.ZipFile(io.BytesIO(get(api, f"exports/{job.pk}"))) as archive:
        for row in get(api, f"measurements/{found['id']}/instances")["results"]:
            points = np.loadtxt(archive.open(f"mitochondrion_{row['id']}.swc"))[:, 2:5]
            assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() == approx(row["length_um"], rel=0.01)
    volume.refresh_from_db()
    assert (Slab(volume, 3, 9).bad_slices, Slab(volume, 6, 9).bad_slices) == ([2], [])


def test_complete_regions_or_a_box_are_the_denominator(api, project, owner, made):
    layer = make_layer(project, owner, (4, 100, 200), voxel_size=(1000, 1000, 1000))
    path = f"layers/{layer.pk}/measurements"
    paint(api, layer, 1, np.s_[1:3, 10:20, 10:20])
    paint(api, layer, 2, np.s_[1:3, 10:20, 150:160])
    assert "no complete region" in str(post(api, path, 400, within="regions"))
    assert "Along X" in str(post(api, path, 400, box={"start": [0, 0, 0], "stop": [4, 9, 201]}))
    assert "Give a box" in str(post(api, path, 400, within="box"))

    create_region(layer, owner, box=Box((0, 0, 0), (4, 50, 50)), purpose="train")
    found = made("measurement", path, within="regions")
    assert (found["summary"]["count"], found["summary"]["volume_fraction"]) == (1, 0.02)
    assert found["warnings"] == [table(api, f"measurements/{found['id']}/instances/csv")[0]["cautions"]]
    assert get(api, f"measurements/{found['id']}")["stale"] == []
    create_region(layer, owner, box=Box((0, 50, 0), (4, 100, 50)), purpose="test")
    assert get(api, f"measurements/{found['id']}")["stale"] == ["The complete regions have changed since."]
    again = made("measurement", f"projects/{project.pk}/measurements", layers=[layer.pk], within="before")
    assert (again["within"], again["summary"]["density_per_um3"]) == ("regions", 1 / 20_000)

    box = {"start": [1, 0, 155], "stop": [2, 50, 165]}
    boxed = made("measurement", path, box=box)
    assert (boxed["boxes"], boxed["summary"]["area_fraction"], boxed["summary"]["count_at_edge"]) == ([box], 0.1, 1)
    assert "X 155 to 164, Y 0 to 49, Z 1 to 1" in boxed["warnings"][0] and "not marked complete" in boxed["warnings"][1]
    Volume.objects.update(group="control")
    assert made("measurement", path)["summary"]["count"] == 2


def test_a_box_never_stands_for_its_volume(api, project, owner, made):
    layer = make_layer(project, owner, (4, 100, 200), voxel_size=(1000, 1000, 1000))
    path, pooled = f"layers/{layer.pk}/measurements", f"projects/{project.pk}/group-comparison/instances/csv"
    paint(api, layer, 1, np.s_[1:3, 10:20, 10:20])
    paint(api, layer, 2, np.s_[1:3, 10:20, 150:160])
    box = {"start": [0, 0, 155], "stop": [4, 50, 165]}
    made("measurement", path, box=box)
    assert table(api, pooled) == []
    whole, boxed = made("measurement", path, within="before"), made("measurement", path, box=box)
    assert [row["voxels"] for row in table(api, pooled)] == ["200", "200"]
    assert get(api, f"projects/{project.pk}/group-comparison")["volumes"][0]["measurement"] == whole["id"]
    assert "box X 155-164" in api.get(f"/api/v1/measurements/{boxed['id']}/instances/csv/")["Content-Disposition"]
    assert "The edge of the measured part cuts" in str(boxed["warnings"])
    assert "Image volume" not in api.get(f"/api/v1/measurements/{boxed['id']}/report/").text
