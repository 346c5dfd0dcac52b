"""The one folder that holds everything an installation stores."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from segmentation.errors import InputError

_FORMAT_VERSION = 1


def locate() -> Path:
    return Path(os.environ.get("MITOWEB_DATA_DIR") or user_data_path("mitoweb")).expanduser().resolve()


def prepare(folder: Path) -> None:
    """Make the folder on first use. Refuse one whose layout this version does not know."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    version = _kept(folder / "format-version", str(_FORMAT_VERSION))
    if not version.isdecimal() or int(version) > _FORMAT_VERSION:
        raise InputError(f"{folder}: this data folder comes from a newer Mitoweb. Upgrade Mitoweb to open it.")


def secret_key(folder: Path) -> str:
    return _kept(folder / "secret-key", secrets.token_urlsafe(50))


def _kept(path: Path, first_value: str) -> str:
    """The file's text, which is ``first_value`` if there was no file. Only its owner can read it."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as aside:
            aside.write(first_value + "\n")
            aside.flush()
            os.fsync(aside.fileno())
        try:
            # Unlike a rename, a link never replaces what a process that started at the same moment wrote.
            with suppress(FileExistsError):
                path.hardlink_to(aside.name)
        except OSError:  # exFAT and some network drives have no links.
            Path(aside.name).replace(path)
        Path(aside.name).unlink(missing_ok=True)
    return path.read_text().strip()
