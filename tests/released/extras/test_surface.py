"""Every released Python name, method option and command-line flag can still be used as it was."""

import copy
import json
from dataclasses import dataclass

import click
import pytest

from tests.released.extras import FOLDER, FOLDERS
from tests.released.extras.record_surface import SURFACES
from tests.released.extras.surface_breaks import breaks
from tests.released.extras.surface_options import commands_surface
from tests.released.extras.surface_python import describe


def recorded(name, folder=FOLDER):
    return json.loads((folder / "surface" / f"{name}.json").read_text())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", SURFACES)
def test_nothing_has_gone_or_changed(name, folder):
    assert list(breaks(recorded(name, folder), SURFACES[name]())) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda image, size=1, *, seed=0: None, False),
        (lambda image, size=1, more=2, *, other=3, seed=0, **rest: None, False),
        (lambda image=None, size=1, seed=0: None, False),
        (lambda picture, size=1, *, seed=0: None, True),
        (lambda image, more=2, size=1, *, seed=0: None, True),
        (lambda image, *, size=1, seed=0: None, True),
        (lambda image, /, size=1, *, seed=0: None, True),
        (lambda image, size=2, *, seed=0: None, True),
        (lambda image, size, *, seed=0: None, True),
        (lambda image, size=1: None, True),
        (lambda image, size=1, *, seed=0, needed: None, True),
        (3, True),
    ],
)
def test_a_signature_may_only_grow(now, broken):
    def was(image: "Anything", size: int = 1, *, seed=0): ...  # noqa: F821

    assert bool(list(breaks(describe(was), describe(now)))) == broken


def test_a_class_keeps_its_members_though_a_field_may_become_a_property():
    @dataclass
    class Was:
        size: int
        LIMIT = 3

        def __post_init__(self):
            self.notes = []

        @property
        def area(self): ...

        @classmethod
        def load(cls, path): ...

    class Grown(Was):
        def __init__(self, size, extra=None): ...

        @property
        def size(self): ...

    class Broken:
        LIMIT = 4

        def __init__(self, size): ...

        def area(self): ...

        def load(self, path): ...

    assert list(breaks(describe(Was), describe(Grown))) == []
    assert list(breaks(describe(Was), describe(Broken))) == [
        "members LIMIT value: was 3, is 4",
        "members area: must now be called",
        "members load on_the_class: gone",
        "members notes: gone",
        "members size: gone",
    ]


def test_a_lost_export_option_or_preset_value_is_a_break():
    old = recorded("python") | recorded("methods")
    new = copy.deepcopy(old)
    new["segmentation.selection.STRATEGIES"]["value"].append("newer")
    new["unet"]["options"]["depth"] = new["unet"]["options"].pop("levels")
    new["unet"]["options"]["slices"]["accepts"]["choices"].append(9)
    new["unet"]["options"]["width"]["accepts"]["most"] = 64
    new["crf"]["options"]["learners"]["default"] = 500
    del new["segmentation.metrics.evaluate"], new["fcn"]["presets"]["paper"]
    assert set(breaks(old, new)) == {
        "segmentation.metrics.evaluate: gone",
        "unet options levels: gone",
        "unet options width accepts: less than before",
        "fcn presets paper: gone",
        "crf options learners default: was 400, is 500",
    }


PATH, SEED = click.Argument(["path"]), click.Option(["-s", "--seed"], default=0)


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ([click.Argument(["renamed"], required=False), SEED, click.Option(["--more"])], False),
        ([PATH, click.Option(["--seed"], default=0)], True),
        ([PATH, click.Option(["-s", "--seed"], default=1)], True),
        ([PATH, click.Option(["-s", "--seed"], default=0, type=click.IntRange(0, 9))], True),
        ([PATH, click.Option(["-s", "--seed"], is_flag=True)], True),
        ([PATH, SEED, click.Option(["--more"], required=True)], True),
        ([PATH, click.Argument(["more"]), SEED], True),
        ([SEED], True),
    ],
)
def test_a_command_may_only_grow(now, broken):
    def surface(inputs):
        return commands_surface(click.Group(commands=[click.Command("train", params=inputs)]))

    assert bool(list(breaks(surface([PATH, SEED]), surface(now)))) == broken
