"""Names of volumes from names of files, and back."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

from annotations.volumes.models import Volume
from segmentation.errors import InputError

_ENDINGS = re.compile(r"(\.ome)?(\.(tiff?|btf|png|jpe?g|mrcs?|rec|st|map|dm[34]|h5|hdf5?|nii|zarr|zip|gz))+$", re.I)
_MASK_WORDS = re.compile(r"masks?|labels?|seg(mentation)?|gt|ground|truth|groundtruth|annotations?|mito(chondria)?")


def volume_name(file_name: str) -> str:
    """A file's name without its folders and endings."""
    name = file_name.rpartition("/")[2]
    return _ENDINGS.sub("", name) or name


def default_name(upload_name: str, *, mask: bool = False) -> str:
    """For a volume or a layer. An upload of loose files that share no word is named only by their number."""
    if re.fullmatch(r"\d+ files", upload_name):
        return "Mask" if mask else "Stack"
    return volume_name(upload_name)


def _words(name: str) -> list[str]:
    found = re.findall(r"[0-9]+|[^\W0-9_]+", unicodedata.normalize("NFC", volume_name(name)).casefold())
    return [word.lstrip("0") or "0" for word in found]


def _without_mask_words(name: str) -> list[str]:
    return [word for word in _words(name) if not _MASK_WORDS.fullmatch(word)]


def _numbers(name: str) -> list[str]:
    return [word for word in _words(name) if word.isdigit()]


def masks_among(files: Mapping[str, Sequence[int]], volumes: Sequence[Volume]) -> dict[str, str]:
    """Of files and their shapes, those that are named as the mask of another or of a volume, each with its name.

    That is ``cell_mask.png`` or ``masks/cell.png`` for a ``cell`` of the same shape.
    """
    masks = {path for path in files if any(map(_MASK_WORDS.fullmatch, _words(path.replace("/", " "))))}
    named: list[tuple[str, Sequence[int]]] = [(volume.name, volume.shape) for volume in volumes]
    named += [(volume_name(path), shape) for path, shape in files.items() if path not in masks]
    images = {(*_words(name), *shape): name for name, shape in named}
    found = {path: images.get((*_without_mask_words(path), *files[path])) for path in masks}
    return {path: name for path, name in found.items() if name}


class VolumeFinder:
    """Finds a mask's volume: by the same name, then ignoring words such as "mask", then by the same numbers."""

    def __init__(self, volumes: Sequence[Volume]) -> None:
        self._tables: list[tuple[Callable[[str], list[str]], dict[tuple[str, ...], set[Volume]]]] = []
        for key in (_words, _without_mask_words, _numbers):
            table: dict[tuple[str, ...], set[Volume]] = {}
            for volume in volumes:
                for name in (volume.name, volume.source):
                    table.setdefault(tuple(key(name)), set()).add(volume)
            table.pop((), None)
            self._tables.append((key, table))

    def find(self, file_name: str) -> Volume:
        for key, table in self._tables:
            match list(table.get(tuple(key(file_name)), ())):
                case [volume]:
                    return volume
                case [_, _, *_]:
                    raise InputError(f"{file_name}: its name fits several volumes. Import it on the right one's page.")
        raise InputError(f"{file_name}: no volume has a name like this. Import it on its volume's page.")
