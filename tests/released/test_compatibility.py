"""What a release stored still opens, and what its API offered is still there. `record.py` makes the folders."""

import json
import tarfile

import pytest
import yaml
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from segmentation.io import Pyramid
from segmentation.methods.model import Model
from segmentation.prediction import Prediction
from tests.released.record import HERE
from tests.support.processes import PASSWORD, ROOT, Api, Server
from tests.support.scenes import contents, done, upload

RELEASES = sorted(path.parent for path in HERE.glob("*/openapi.yaml"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture(scope="module")
def schema():
    return json.loads(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True)))


def differences(old, new, place=""):
    """Where `new` lacks or changes something of `old`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [found for key in old for found in differences(old[key], new.get(key, ...), f"{place} {key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [found for pair in zip(old, new, strict=True) for found in differences(*pair, place)]
    return [] if old == new else [place]


def surface(document):
    """What an API offers (operations, parameters, fields with their types, choices), and what it demands."""
    offered, demanded = set(), set()

    def walk(node, place, sent):
        if "$ref" in node:
            return walk(document["components"]["schemas"][node["$ref"].rpartition("/")[2]], place, sent)
        offered.update([f"{place}: {node.get('type')}", *(f"{place} = {value}" for value in node.get("enum", []))])
        demanded.update(f"{place}.{name}" for name in node.get("required", []) if sent)
        for name, child in node.get("properties", {}).items():
            walk(child, f"{place}.{name}", sent)
        for child in [*node.get("allOf", []), *node.get("oneOf", []), *([node["items"]] if "items" in node else [])]:
            walk(child, f"{place}[]", sent)

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for parameter in operation.get("parameters", []):
                walk(parameter["schema"], f"{method} {path} ?{parameter['name']}", True)
                demanded.update([f"{method} {path} ?{parameter['name']}"] * parameter.get("required", False))
            for part, body in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
                offered.add(f"{method} {path} {part}")
                for content in body.get("content", {}).values():
                    walk(content["schema"], f"{method} {path} {part}", part == "body")
    return offered, demanded


def breaks(old, new):
    (was_offered, was_demanded), (offered, demanded) = surface(old), surface(new)
    known = {line.rpartition(": ")[0] for line in was_offered} | {line.rpartition(" ")[0] for line in was_offered}
    newly = {line for line in demanded - was_demanded if line.rpartition(" ?" if " ?" in line else ".")[0] in known}
    return sorted(was_offered - offered) + sorted(newly)


def test_the_schema_in_the_docs_is_the_one_served(schema):
    assert yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text()) == schema, "Run scripts/schema."


def test_a_removed_route_a_removed_field_and_a_new_demand_are_breaks(schema):
    changed = json.loads(json.dumps(schema))
    del changed["paths"]["/api/v1/status/"], changed["components"]["schemas"]["Member"]["properties"]["role"]
    changed["components"]["schemas"]["NewLayerRequest"]["required"].append("copy_of")
    assert set(breaks(schema, changed)) >= {
        "get /api/v1/status/ 200",
        "patch /api/v1/members/{id}/ 200.role: string",
        "post /api/v1/volumes/{id}/layers/ body.copy_of",
    }
    assert RELEASES


@each_release
def test_nothing_has_gone_from_the_api(release, schema):
    assert breaks(yaml.safe_load((release / "openapi.yaml").read_text()), schema) == []


def labels_in(api, project):
    """Each layer's tiles, by the names of its volume and itself. Those in the bin are not listed."""
    return sorted(
        (volume["name"], layer["name"], z, api.request("GET", f"layers/{layer['id']}/tiles/xy/0/{z}/0/0/").content)
        for volume in api.get(f"projects/{project}/volumes/")
        for layer in api.get(f"volumes/{volume['id']}/layers/")
        for z in range(volume["shape"][0])
    )


@each_release
def test_a_stored_site_and_its_models_open_whole(release, tmp_path):
    with tarfile.open(release / "data.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with Server(tmp_path) as site:
        api = Api(site.url)
        api.post("session/", {"username": "owner", "password": PASSWORD})
        assert differences(json.loads((release / "contents.json").read_text()), contents(api)) == []
        if (archive := release / "project.mitoweb.zip").exists():
            original = next(each["id"] for each in api.get("projects/") if each["name"] == "Cortex")
            project = api.post("projects/", {"name": "Arrived"})["id"]
            done(api, api.post(f"uploads/{upload(api, project, archive.read_bytes(), archive.name)}/import-project/"))
            assert labels_in(api, project) == labels_in(api, original)

    volume, models = min(site.data_dir.glob("volumes/*")), list(map(Model.load, site.data_dir.glob("models/*")))
    assert len(models) >= 2
    for model in models:
        prediction = Prediction(model, Pyramid(volume).levels[0], voxel_size=(20, 10, 10))
        assert prediction.compute(prediction.blocks[0], lambda *told, **figures: None)["probability"].std() > 0
