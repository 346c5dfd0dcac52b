"""A study on the site: factors, sample sheets, scale bars and analyses."""

import base64
import csv
import io
import zipfile

import numpy as np
from model_bakery import baker
from pytest import approx

from annotations.proofreading.models import Candidate, LikelyError
from annotations.volumes.models import Volume
from segmentation.components import label_array
from tests.support.lab import get, post, table
from tests.support.layers import make_layer
from tests.support.seeding import add_prediction, add_volume
from tests.support.studies import BAR_LENGTH, HEIGHT, WIDTH, squares, tissue, with_data_bar

SIZE = (None, 100, 100)


def change(api, project, *changes):
    return api.patch(f"/api/v1/projects/{project.pk}/volumes/", {"volumes": changes})


def ids_of(side):
    return label_array(squares(side)[None] > 0)[0].astype(np.uint32)


def test_factors_are_set_for_many_and_keep_one_spelling(api, project):
    one, two = (Volume.objects.create(project=project, name=name, depth=1, height=9, width=9) for name in ("a", "b"))
    change(api, project, {"id": one.pk, "factors": {"Group": "control", "Animal": " m 1 "}})
    sheet = {"content": base64.b64encode(b"name\tgroup\tsex\tpixel size (nm)\nb\tControl\tf\t4,6\nc\tx\tm\t1").decode()}
    read = post(api, f"projects/{project.pk}/sample-sheet", 200, **sheet)
    assert read["warnings"] == ["No image fits row 3 (c).", "No row is about a."]
    listed = change(api, project, *read["volumes"]).json()
    assert [(each["group"], each["factors"], each["voxel_size_nm"]) for each in listed] == [
        ("control", {"animal": "m 1"}, [None] * 3),
        ("control", {"sex": "f"}, [None, 4.6, 4.6]),
    ]
    refused = change(api, project, {"id": two.pk, "factors": {"sex": ""}}, {"id": project.pk})
    assert (refused.status_code, Volume.objects.get(name="b").factors) == (400, {"sex": "f"})
    listed = change(
        api, project, *({"id": v.pk, "factors": {"group": "Control", "sex": ""}} for v in (one, two))
    ).json()
    assert [(each["group"], "sex" in each["factors"]) for each in listed] == [("Control", False)] * 2


def test_images_with_the_same_scale_bar_are_listed_together(api, project, finished):
    images = [with_data_bar(tissue(seed=n), label) for n, label in enumerate(["500 nm", "200 nm", "500 nm"])]
    pks = [str(add_volume(project, "a", greys[None]).pk) for greys in (tissue(), *images)]
    path = f"projects/{project.pk}/scale-bars"
    assert get(api, path) == {"unsearched": 4, "bars": []}
    assert finished(post(api, path)).result == {"searched": 4}
    bars = get(api, path)["bars"]
    assert [each["volumes"] for each in bars] == [[pks[1], pks[3]], [pks[2]], [pks[0]]]
    assert (bars[0]["bar"][3] - bars[0]["bar"][1], bars[2]["bar"]) == (BAR_LENGTH, None)
    crop = f"/api/v1/volumes/{pks[1]}/crop/?top=100&left=0&right=9999&bottom="
    assert (api.get(f"{crop}999")["Content-Type"], api.get(f"{crop}50").status_code) == ("image/jpeg", 400)


def test_an_analysis_pins_its_sources_and_counts_a_review_that_rejected_everything(api, project, owner, finished):
    def done(path, **body):
        post(api, path, **body)
        jobs = [finished(job) for job in project.jobs.order_by("created_at")]
        assert {job.status for job in jobs} == {"succeeded"}, [job.message for job in jobs]
        return jobs[-1].result

    places = ["ctl m1", "ctl m1", "ctl m2", "ko m1", "ko m2", "ko m2"]
    volumes = [add_volume(project, f"i{n}", with_data_bar(tissue(seed=n))[None], SIZE) for n in range(len(places))]
    factors = [dict(zip(("group", "animal"), place.split(), strict=True)) for place in places]
    change(api, project, *({"id": v.pk, "factors": own} for v, own in zip(volumes, factors, strict=True)))
    prediction = add_prediction(volumes[0], ids_of(20), 200 * (ids_of(20) > 0))
    review = done(f"layers/{prediction.pk}/reviews")["review"]
    done(f"reviews/{review}/batches", reject_up_to=1)
    Candidate.objects.filter(number__lt=3).update(blind=True, batch=None)
    LikelyError.objects.all().delete()
    for number, batch in enumerate((None, review)):  # One was answered, and one passed over.
        place = dict.fromkeys(("z0", "y0", "x0"), 0) | dict.fromkeys(("z1", "y1", "x1"), 1)
        baker.make(
            LikelyError, review_id=review, number=number, points=[], candidates=[], dismissed=True, batch=batch, **place
        )
    layers = [get(api, f"reviews/{review}")["labels"]["id"]]
    layers += [make_layer(project, owner, base=ids_of(8 + n), volume=v).pk for n, v in enumerate(volumes[1:5])]
    assert get(api, f"volumes/{volumes[0].pk}/source")["proposed"] == layers[0]
    study, analyses = f"projects/{project.pk}/study", f"projects/{project.pk}/analyses"
    assert "has not been measured" in post(api, analyses, 400)["detail"]
    done(f"projects/{project.pk}/measurements", layers=layers, as_source=True)

    standing = get(api, study)
    assert (standing["unit"], standing["without_source"], standing["to_measure"]) == ("animal", 1, [])
    assert standing["groups"] == [{"name": name, "units": 2, "images": 3} for name in ("ctl", "ko")]
    pk = done(analyses)["analysis"]
    assert get(api, study)["analysis"] == pk
    analysis = get(api, f"analyses/{pk}")
    tests = {row["quantity"]: row for row in analysis["comparisons"]}
    assert tests["area_um2"]["mean_first"] == approx((0.64 + 0.81) / 2)
    assert tests["density_per_um2"]["mean_first"] == approx((4 / 2 + 4) / 2 / (HEIGHT * WIDTH / 100))
    assert "not all outlined in the same way" in " ".join(analysis["cautions"])
    archive = zipfile.ZipFile(io.BytesIO(get(api, f"analyses/{pk}/zip")))
    images = list(csv.DictReader(archive.read("images.csv").decode().splitlines()))
    assert [(row["count"], row["outlines"]) for row in images[::5]] == [("0", "reviewed"), ("", "")]
    report = api.get(f"/api/v1/analyses/{pk}/files/report.html").text
    assert "Of 6 verdicts in reviews, 2 were given with names and groups hidden." in report
    assert "all that was left in an image: 4." in report
    assert "Of 6 objects reviewed, 6 were rejected." in analysis["methods"]
    assert "accepted without an answer: 1." in " ".join(analysis["cautions"])
    assert f"http://testserver/volumes/{volumes[1].pk}/view?layer={layers[1]}&amp;x=44&amp;y=30" in report
    assert api.get(f"/api/v1/analyses/{pk}/files/../other").status_code == 404
    by_volume = table(api, f"projects/{project.pk}/group-comparison/csv", quantity="density_per_um2")
    assert [(row["instances"], row["density_per_um2"]) for row in by_volume[::5]] == [("0", "0.0"), ("", "")]
    assert float(by_volume[1]["density_per_um2"]) == approx(6 / 240)

    marks = [{"start": [0, 0, 0], "stop": [1, 20, 20], "tissue": False}]
    api.patch(f"/api/v1/volumes/{volumes[1].pk}/hints/", {"tissue_marks": marks})
    assert (get(api, study)["to_measure"], get(api, study)["analysis"]) == ([str(layers[1])], None)
    assert get(api, f"analyses/{pk}") == analysis
    assert api.delete(f"/api/v1/analyses/{pk}/").status_code == 204
    assert [entry["kind"] for entry in get(api, "bin")] == ["analysis"]


def test_what_cannot_share_a_test_is_left_out_with_its_reason(api, project, owner):
    for shape, size in [((1, 9, 9), SIZE)] * 2 + [((1, 9, 9), (None,) * 3), ((3, 9, 9), (9, 9, 9))]:
        make_layer(project, owner, shape, voxel_size=size)
    project.volumes.update(factors={"genotype": "wt"})
    standing = get(api, f"projects/{project.pk}/study")
    assert (standing["compare"], standing["unit"], standing["groups"][0]["units"]) == ("genotype", "", 2)
    assert [each["reason"][:12] for each in standing["left_out"]] == ["It has no pi", "It is 3D, an"]
    assert get(api, f"projects/{project.pk}/study", dimensions=3)["groups"][0]["images"] == 1
    assert api.get(f"/api/v1/projects/{project.pk}/study/?unit=litter").status_code == 400
