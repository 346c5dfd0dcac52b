"""Filling a real server over HTTP, and reading back all that it holds."""

import hashlib
import uuid

from segmentation.synthetic import generate
from tests.support.files import tiff

QUICK = {"method": "unet", "options": {"crop": 32, "batch": 2, "width": 8, "levels": 2}}


def done(api, job):
    job = api.finished(job)
    assert job["status"] == "succeeded", job["message"]
    return job["result"]


def upload(api, project, data, name="stack.tif"):
    made = api.post(f"projects/{project}/uploads/", {"files": [{"path": name, "size": len(data)}]})
    assert api.request("PUT", f"uploads/{made['id']}/files/0/", data=data).ok
    return made["id"]


def stroke(value, *runs):
    return {"key": str(uuid.uuid4()), "strokes": [{"value": value, "runs": list(runs)}]}


def labelled_project(api, name="Cortex"):
    """The ids of a project, its volume and a layer that has a base, edits and both kinds of region."""
    sample, project = generate((6, 96, 128)), api.post("projects/", {"name": name})["id"]
    image, mask = (upload(api, project, tiff(array, compression="zlib")) for array in (sample.image, sample.labels))
    volume = done(api, api.post(f"uploads/{image}/import/", {"voxel_size_nm": [20, 10, 10]}))["volume"]
    layer = done(api, api.post(f"uploads/{mask}/import-mask/", {"volume": volume}))["layer"]
    edits = [api.post(f"layers/{layer}/edits/", stroke(value, 1, 2, 3, 9)) for value in (-1, 2**32 - 1, 7)]
    api.post(f"layers/{layer}/undo/", {"key": str(uuid.uuid4()), "undoes": edits[-1]["key"]})
    for purpose, first, last in (("train", 0, 4), ("test", 4, 6)):
        box = {"start": [first, 0, 0], "stop": [last, 96, 128]}
        api.post(f"layers/{layer}/regions/", {"box": box, "purpose": purpose})
    return {"project": project, "volume": volume, "layer": layer, "edit": edits[1]["key"]}


def whole_project(api, name="Cortex"):
    """A labelled project that also has a model, a prediction, an evaluation and a measurement."""
    ids = labelled_project(api, name)
    ids["model"] = done(api, api.post(f"projects/{ids['project']}/trainings/", QUICK | {"steps": 30}))["model"]
    [job] = api.post(f"models/{ids['model']}/predictions/", {"volumes": [ids["volume"]]})
    ids["prediction"] = done(api, job)["layer"]
    ids |= done(api, api.post(f"layers/{ids['prediction']}/evaluations/", {"truth": ids["layer"], "scope": "test"}))
    return ids | done(api, api.post(f"layers/{ids['layer']}/measurements/", {}))


def contents(api):
    """{path: JSON, or a digest of the bytes} for everything in the user's projects."""
    found = {}

    def read(path):
        response = api.request("GET", path)
        assert response.ok, f"{path}: {response.text}"
        is_json = response.headers["Content-Type"] == "application/json"
        found[path] = response.json() if is_json else hashlib.sha256(response.content).hexdigest()
        return found[path].get("results", found[path]) if isinstance(found[path], dict) else found[path]

    def each(path):
        return [row["id"] for row in read(path)]

    read("account/tokens/"), read("bin/")
    for project in each("projects/"):
        read(f"projects/{project}/members/"), read(f"projects/{project}/jobs/")
        read(f"projects/{project}/learning-plan/"), read(f"projects/{project}/rounds/")
        for analysis in each(f"projects/{project}/analyses/"):
            read(f"analyses/{analysis}/"), read(f"analyses/{analysis}/zip/")
        for model in each(f"projects/{project}/models/"):
            read(f"models/{model}/file/")
        for kind in ("evaluations", "measurements"):
            for pk in each(f"projects/{project}/{kind}/"):
                read(f"{kind}/{pk}/"), read(f"{kind}/{pk}/instances/")
        for review in each(f"projects/{project}/reviews/"):
            read(f"reviews/{review}/candidates/")
        for volume in each(f"projects/{project}/volumes/"):
            tiles = [f"xy/0/{z}/0/0/" for z in range(read(f"volumes/{volume}/")["shape"][0])]
            for tile in tiles:
                read(f"volumes/{volume}/tiles/{tile}")
            read(f"volumes/{volume}/hints/"), read(f"volumes/{volume}/sections/"), read(f"volumes/{volume}/source/")
            for layer in read(f"volumes/{volume}/layers/"):
                parts = [
                    "comments/",
                    "edits/",
                    "instances/",
                    "regions/",
                    "slices/",
                    *(f"tiles/{tile}" for tile in tiles),
                ]
                for part in parts + [f"maps/probability/{tile}" for tile in tiles if layer["has_probability"]]:
                    read(f"layers/{layer['id']}/{part}")
    return found
