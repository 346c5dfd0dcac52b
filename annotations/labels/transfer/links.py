"""A volume and its layers as one OME-Zarr 0.4 store, read through a secret address.

The image's chunks are its stored files. A layer's are made when asked for, so they show the labels as they are now,
less a model's unchecked guesses. The key ``neuroglancer.json`` is a state that shows them all in that viewer.
"""

import re
import secrets
from datetime import timedelta
from typing import Any, cast

import numpy as np
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.text import slugify

from annotations.labels.guesses import guesses_of
from annotations.labels.models import Layer
from annotations.labels.reading import ids_of, read_values
from annotations.labels.transfer import neuroglancer
from annotations.volumes.models import Link, Volume
from annotations.volumes.services import pyramid_of
from mitoweb.accounts.models import User
from mitoweb.accounts.services import digest_of
from mitoweb.projects.access import may_share
from mitoweb.projects.models import Member
from segmentation.grid import Box, triple
from segmentation.io import level_shapes
from segmentation.io.chunked import ChunkedArray, describe, pack
from segmentation.io.pyramid import group_attributes

_GROUP = {"zarr_format": 2}
_ARRAY_KEY = re.compile(r"(\d{1,2})/(?:\.zarray|(\d{1,9})/(\d{1,9})/(\d{1,9}))", re.ASCII)
_AS_FLOAT32 = "float32/"
"""The image once more, for Neuroglancer, which cannot show a type of 64 bits."""

Content = dict[str, Any] | bytes | None


def create(volume: Volume, user: User, *, days: int) -> tuple[Link, str]:
    """A link and the path of its store, which cannot be shown again."""
    secret, expires_at = secrets.token_urlsafe(24), timezone.now() + timedelta(days=days)
    link = Link.objects.create(volume=volume, created_by=user, digest=digest_of(secret), expires_at=expires_at)
    return link, path_of(secret)


def path_of(secret: str) -> str:
    return f"/api/v1/shared/{secret}/volume.zarr"


def current() -> QuerySet[Link]:
    """Those that have not expired, each with its maker's role."""
    members = Member.objects.filter(project=OuterRef("volume__project"), user=OuterRef("created_by"))
    links = Link.objects.filter(expires_at__gt=timezone.now()).select_related("volume__project", "created_by")
    return links.annotate(maker_role=Subquery(members.values("role"))).order_by("created_at")


def works(link: Any) -> bool:
    """One of `current` works only while its maker could make it again."""
    return link.created_by.is_active and may_share(link.volume.project, link.maker_role)


def find(secret: str) -> Volume | None:
    link = current().filter(digest=digest_of(secret)).first()
    return link.volume if link and works(link) else None


def content(volume: Volume, key: str, address: str) -> Content:
    """What the store at an address, which ends in a slash, holds under a key: JSON, a chunk, or nothing."""
    converted = volume.tile_dtype != volume.dtype
    if key == "neuroglancer.json":
        named = {f"{address}labels/{short}/": layer for short, layer in _layers(volume).items()}
        return neuroglancer.state(volume, address + _AS_FLOAT32 * converted, named)
    if converted and key.startswith(_AS_FLOAT32):
        return _pyramid_content(volume, None, key.removeprefix(_AS_FLOAT32), as_float32=True)
    if not key.startswith("labels/"):
        return _pyramid_content(volume, None, key)
    layers = _layers(volume)
    name, _, inside = key.removeprefix("labels/").partition("/")
    if name == ".zgroup":
        return _GROUP
    if name == ".zattrs":
        return {"labels": [f"{slugify(layer.name)[:60]}-{short}" for short, layer in layers.items()]}
    return _pyramid_content(volume, layers[name[-8:]], inside) if name[-8:] in layers else None


def _layers(volume: Volume) -> dict[str, Layer]:
    """By the start of their ids, which keeps names apart, and keeps an address working when its layer is renamed."""
    return {layer.pk.hex[:8]: layer for layer in volume.layers.order_by("created_at")}


def _pyramid_content(volume: Volume, layer: Layer | None, key: str, *, as_float32: bool = False) -> Content:
    if key == ".zgroup":
        return _GROUP
    if key == ".zattrs":
        attributes = group_attributes(volume.shape, volume.voxel_size, labels=layer is not None)
        attributes["multiscales"][0]["name"] = (layer or volume).name
        if layer:
            attributes["image-label"]["source"] = {"image": "../../"}
        return attributes
    shapes, match = level_shapes(volume.shape), _ARRAY_KEY.fullmatch(key)
    if match is None or (level := int(match[1])) >= len(shapes):
        return None
    dtype = "uint32" if layer else "float32" if as_float32 else volume.dtype
    description = describe(shapes[level], dtype, packed=layer is not None)
    if match[2] is None:
        return description
    numbers = triple(int(number) for number in match.groups()[1:])
    start = np.multiply(numbers, description["chunks"])
    whole = Box(triple(start), triple(start + description["chunks"]))
    box = whole.intersection(Box.of_shape(shapes[level]))
    if box is None:
        return None
    if layer is None:
        stored = cast(ChunkedArray, pyramid_of(volume).levels[level]).stored_bytes(numbers)
        return np.frombuffer(stored, volume.dtype).astype("<f4").tobytes() if stored and as_float32 else stored
    chunk = np.zeros(whole.shape, np.uint32)
    chunk[box.within(whole)] = ids_of(read_values(layer, box, level=level), guesses_of(layer).unchecked)
    return pack(chunk)
