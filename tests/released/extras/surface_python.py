"""Python objects described as JSON, with no word of their annotations or of the module that defines them."""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

import segmentation
from segmentation.io import tile_box
from segmentation.metrics import evaluate

SHOWN_IN_THE_DOCS = (
    "segmentation.methods.model.Model",
    # "Adding a method"
    "segmentation.methods.interface.Method",
    "segmentation.methods.interface.Fitted",
    "segmentation.methods.networks.base.Network",
    "segmentation.methods.networks.trainer.fit_network",
    "segmentation.methods.networks.predictor.network_predictor",
)
"""Beside those that packages export."""

_CLIENT = tuple(f"mitoweb.client.{name}" for name in ("Site", "SiteError", "JobError"))
_PROTOCOLS = ("__call__", "__contains__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "__setitem__")


def python_surface() -> dict[str, Any]:
    named = {path: pkgutil.resolve_name(path) for path in SHOWN_IN_THE_DOCS + _CLIENT}
    for package in _packages("segmentation", segmentation.__path__):
        module = importlib.import_module(package)
        named |= {f"{package}.{name}": getattr(module, name) for name in getattr(module, "__all__", ())}
    found = {path: describe(thing) for path, thing in sorted(named.items())}
    return found | _returned_types()


def _packages(name: str, path: list[str]) -> list[str]:
    return [name, *(found.name for found in pkgutil.walk_packages(path, f"{name}.") if found.ispkg)]


def _returned_types() -> dict[str, Any]:
    """Classes that no package exports, but that exported functions hand to a program."""
    ids = np.ones((1, 4, 4), np.uint32)
    ids[:, 2:] = 0
    scores = evaluate(ids, ids, probabilities=(ids * 255).astype(np.uint8))
    found = {"tile_box()": describe(type(tile_box((1, 4, 4), "xy", 0, 0, 0, 0)))}
    for field in dataclasses.fields(scores):
        value = getattr(scores, field.name)
        value = value[0] if isinstance(value, list | tuple) and value else value
        if dataclasses.is_dataclass(value):  # Scores are only read, so how they are made is no promise.
            found[f"evaluate().{field.name}"] = {"members": describe(type(value))["members"]}
    return found


def describe(thing: Any) -> dict[str, Any]:
    if inspect.isclass(thing):
        return _class(thing)
    return {"parameters": _parameters(thing)} if callable(thing) else {"value": plain(thing)}


def plain(value: Any) -> Any:
    """A constant or a default."""
    if dataclasses.is_dataclass(value) and not inspect.isclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return f"<{value.__name__}>" if callable(value) else repr(value)


def _parameters(function: Any, skip: int = 0) -> list[dict[str, Any]]:
    return [
        {"name": each.name, "kind": each.kind.name.lower()}
        | ({} if each.default is each.empty else {"default": plain(each.default)})
        for each in list(inspect.signature(function).parameters.values())[skip:]
    ]


def _class(cls: type) -> dict[str, Any]:
    """Fields, properties and attributes are read alike, so one may become another."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]]
    members: dict[str, Any] = {name: {} for base in own for name in _attributes(base)}
    for name in {name for base in own for name in vars(base)}:
        member = inspect.getattr_static(cls, name)
        if isinstance(member, classmethod | staticmethod):
            members[name] = {"parameters": _parameters(getattr(cls, name)), "on_the_class": True}
        elif inspect.isfunction(member):
            members[name] = {"parameters": _parameters(member, skip=1)}
        else:
            members[name] = {"value": plain(member)} if name.isupper() else {}
    found = {"members": {name: members[name] for name in sorted(members) if name[0] != "_" or name in _PROTOCOLS}}
    if any("__init__" in vars(base) or "__new__" in vars(base) for base in own):
        found["parameters"] = _parameters(cls)
    if issubclass(cls, BaseException | tuple):  # They are caught or unpacked as what they derive from.
        found["bases"] = {base.__name__: {} for base in cls.__mro__[1:-1]}
    return found


def _attributes(cls: type) -> set[str]:
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls))))
    stored = (node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
    assigned = {node.attr for node in stored if getattr(node.value, "id", None) == "self"}
    return assigned | set(getattr(cls, "__dataclass_fields__", ()))
