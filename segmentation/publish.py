"""Output is written aside and published by rename, so that nobody sees half of it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from segmentation.errors import InputError


@contextmanager
def published(target: Path) -> Iterator[Path]:
    """Yield a path of the same name to write a file or folder to; it becomes ``target`` if the block succeeds.

    An existing file is replaced. A folder with content is not, since it may hold more than an earlier output.
    """
    if target.is_dir() and any(target.iterdir()):
        raise InputError(f"{target}: this folder exists and is not empty. Choose another name, or remove it.")
    try:
        aside = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=target.parent))
    except OSError as error:
        raise InputError(f"{target}: cannot write there ({error.strerror}).") from error
    try:
        yield aside / target.name
        (aside / target.name).replace(target)
    finally:
        shutil.rmtree(aside, ignore_errors=True)
