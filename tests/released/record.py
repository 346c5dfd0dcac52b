"""Keep what this version stores and offers, for later versions to be tested against. Run it once for each release:

python -m tests.released.record NAME
"""

import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from segmentation.synthetic import generate
from tests.support.files import tiff
from tests.support.processes import ROOT, Server, wait_for
from tests.support.scenes import QUICK, contents, done, upload, whole_project

HERE = Path(__file__).parent
OTHER_METHODS = {
    "forest": {"trees": 3, "samples": 500, "offsets": 2, "stages": 2},
    "crf": {"learners": 20, "samples": 1000, "iterations": 10, "context_nm": 160},
    "contour": {"learners": 32, "positives": 300, "mining_rounds": 1},
}


def reviewed_project(api, name):
    ids = whole_project(api, name)
    api.invite(ids["project"], "annotator")
    api.post(f"layers/{ids['layer']}/comments/", {"text": "Is this “one”, or two?", "point": [1, 2, 3]})
    review = done(api, api.post(f"layers/{ids['prediction']}/reviews/", {"evaluation": ids["evaluation"]}))["review"]
    done(api, api.post(f"reviews/{review}/batches/", {"accept_from": 0}))
    return ids


def run_a_round(api, ids):
    training = api.get(f"layers/{ids['layer']}/regions/")[0]
    api.call("PATCH", f"regions/{training['id']}/", {"box": {"start": [0, 0, 0], "stop": [2, 96, 128]}})
    api.call("PATCH", f"projects/{ids['project']}/learning-plan/", QUICK | {"steps": 30, "count": 2, "side_nm": 400})
    path = f"rounds/{api.post('projects/' + ids['project'] + '/rounds/')['id']}/"
    wait_for(lambda: api.get(path)["status"] == "succeeded")


def study(api):
    """Micrographs that are finer than the model, so that their maps are stored coarse, and a comparison of them."""
    project, volumes = api.post("projects/", {"name": "Study"})["id"], []
    for number in range(4):
        image = generate((1, 320, 384), voxel_size=(50, 5, 5), seed=number).image[0].copy()
        image[: 24 * number] = 0
        made = upload(api, project, tiff(image), f"image{number}.tif")
        volumes.append(done(api, api.post(f"uploads/{made}/import/", {"voxel_size_nm": [None, 5, 5]}))["volume"])
    factors = [{"id": pk, "factors": {"group": "ab"[n % 2], "animal": str(n)}} for n, pk in enumerate(volumes)]
    api.call("PATCH", f"projects/{project}/volumes/", {"volumes": factors})
    mark = {"start": [0, 0, 0], "stop": [1, 40, 40], "tissue": False}
    api.call("PATCH", f"volumes/{volumes[0]}/hints/", {"tissue_marks": [mark]})
    starter = api.post(f"projects/{project}/starter/", {})["id"]
    for volume, job in zip(volumes, api.post(f"models/{starter}/predictions/", {"volumes": volumes}), strict=True):
        layer = done(api, job)["layer"]
        api.call("PUT", f"volumes/{volume}/source/", {"layer": layer})
        done(api, api.post(f"layers/{layer}/measurements/", {}))
    done(api, api.post(f"projects/{project}/analyses/", {}))
    for step in ("guess", "square"):
        api.post(f"volumes/{volumes[0]}/quick-start/{step}/", {})
        wait_for(lambda: not api.get(f"projects/{project}/jobs/?unfinished=true")["results"])


def record(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, Server(scratch) as site:
        api = site.first_account()
        reviewed_project(api, "Another team's")
        ids = reviewed_project(api, "Cortex")
        for method, options in OTHER_METHODS.items():
            body = {"method": method, "options": options, "layers": [ids["layer"]]}
            done(api, api.post(f"projects/{ids['project']}/trainings/", body))
        run_a_round(api, ids)
        done(api, api.post(f"volumes/{ids['volume']}/derive/", {"bin": [1, 2, 2], "replace": False}))
        study(api)
        archive = done(api, api.post(f"projects/{ids['project']}/exports/", {}))["download"]
        (folder / "project.mitoweb.zip").write_bytes(api.session.get(site.url + archive).content)
        spare = api.post(f"volumes/{ids['volume']}/layers/", {"name": "In the bin"})
        api.call("DELETE", f"layers/{spare['id']}/")
        (folder / "contents.json").write_text(json.dumps(contents(api), separators=(",", ":")) + "\n")

        backup = Path(scratch, "backup")
        site.run("backup", backup)
        (backup / "secret-key").unlink()
        with tarfile.open(folder / "data.tar.xz", "w:xz") as archive:
            archive.add(
                backup, "data", filter=lambda member: member.replace(uid=0, gid=0, uname="", gname="", deep=False)
            )
    shutil.copy(ROOT / "docs" / "openapi.yaml", folder)


if __name__ == "__main__":
    record(HERE / sys.argv[1])
