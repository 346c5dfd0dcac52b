"""Sending files in chunks, as the site's own page does (frontend/src/imports/uploader.ts)."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mitoweb.client._connection import Connection, Interruption, SiteError
from segmentation.progress import Progress

LARGEST_CHUNK, _SMALLEST_CHUNK = 8 * 2**20, 2**17
_TOO_LARGE = 413
# What operating systems leave behind. Zarr's hidden files are part of the data.
_LITTER = re.compile(r"thumbs\.db|desktop\.ini|__macosx|\.(?!z(array|group|attrs|metadata)$).*", re.IGNORECASE)


def _files_in(path: Path) -> Iterator[Path]:
    """A folder that cannot be read is an error, since a stack would otherwise lose slices unseen."""
    if not path.is_dir():
        yield path
        return
    for each in sorted(path.iterdir()):
        if not _LITTER.fullmatch(each.name):
            yield from _files_in(each)


def _described(file: Path, root: Path) -> dict[str, Any]:
    """By these the site knows an upload that it has part of."""
    facts = file.stat()
    return {"path": file.relative_to(root).as_posix(), "size": facts.st_size, "modified": facts.st_mtime}


@dataclass
class _Sender:
    connection: Connection
    upload: str
    chunk: int

    def send_chunk(self, number: int, file: Path, offset: int, size: int) -> int:
        """Returns how much of the file the site has."""
        with file.open("rb") as opened:
            opened.seek(offset)
            data = opened.read(min(self.chunk, size - offset))
        if not data:
            raise OSError(f"{file} has changed during its upload. Upload it again.")
        path = f"uploads/{self.upload}/files/{number}/?offset={offset}"
        try:
            return int(self.connection.exchange("PUT", path, data, "application/octet-stream")["received"])
        except SiteError as error:
            # A proxy may refuse a large chunk or just hang up, and a slow line may never finish one.
            too_large = error.status == _TOO_LARGE and len(data) > _SMALLEST_CHUNK
            if too_large or isinstance(error, Interruption):
                self.chunk = min(self.chunk, max(len(data) // 2, _SMALLEST_CHUNK))
            if too_large:
                return offset
            raise


def upload(connection: Connection, project: str, path: Path, progress: Progress) -> str:
    path = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100  (a link keeps its own name)
    files = list(_files_in(path))
    if not files:
        raise ValueError(f"{path} holds no files.")
    described = [_described(file, path.parent) for file in files]
    made = connection.call("POST", f"projects/{project}/uploads/", {"files": described})
    total, sent = sum(each["size"] for each in described), sum(each["received"] for each in made["files"])
    sender = _Sender(connection, made["id"], LARGEST_CHUNK)
    for each in made["files"]:
        number, received = each["number"], each["received"]
        while received < each["size"]:
            progress(sent / total, f"Sending {each['path']}")
            now = connection.patiently(partial(sender.send_chunk, number, files[number], received, each["size"]))
            sent, received = sent + now - received, now
        if _described(files[number], path.parent) != described[number]:
            raise OSError(f"{files[number]} has changed during its upload. Upload it again.")
    progress(1.0, "Sent")
    return str(made["id"])
