"""docs/python.md names exactly what is public."""

import ast
import importlib
import inspect
import pkgutil
import re

import pytest

import segmentation
from tests.released.extras.surface_python import SHOWN_IN_THE_DOCS
from tests.support.processes import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
LISTED = [
    f"{module}.{name}"
    for module, names in re.findall(r"^\| `([\w.]+)` \|([^|]*)", PAGE, re.MULTILINE)
    for name in re.findall(r"`(\w+)`", names)
]
IN_PLAIN_MODULES = {*SHOWN_IN_THE_DOCS, "segmentation.grid.Box", "segmentation.errors.InputError"}


def test_the_page_lists_what_the_packages_export():
    found = pkgutil.walk_packages(segmentation.__path__, "segmentation.")
    packages = [segmentation, *(importlib.import_module(each.name) for each in found if each.ispkg)]
    exported = {f"{package.__name__}.{name}" for package in packages for name in getattr(package, "__all__", ())}
    assert sorted(LISTED) == sorted(exported | IN_PLAIN_MODULES)


@pytest.mark.parametrize("path", [path for path in LISTED if not path.rpartition(".")[2].isupper()])
def test_each_has_a_docstring_that_gives_a_voxel_sizes_unit(path):
    source = inspect.getsource(pkgutil.resolve_name(path))
    (definition,) = ast.parse(source).body
    docstring = ast.get_docstring(definition)  # A dataclass makes up a __doc__.
    assert docstring
    if "voxel_size: " in source:
        assert "nanometres" in source.lower() or "those of `open_image`" in docstring
