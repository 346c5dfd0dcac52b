"""Folders on the server that an administrator has opened to imports, with MITOWEB_IMPORT_DIRS.

Users see paths that start with an allowed folder's name, never the server's own.
"""

import os
from pathlib import Path
from typing import Any

from django.conf import settings
from natsort import natsorted, ns
from rest_framework.exceptions import PermissionDenied

from mitoweb.accounts.models import User
from mitoweb.accounts.services import find_user
from segmentation.errors import InputError
from segmentation.io.archives import relative_path
from segmentation.io.folders import is_litter
from segmentation.io.formats import by_ending

_MOST_LISTED = 2000


def allowed_folders() -> dict[str, Path]:
    folders: dict[str, Path] = {}
    for text in filter(str.strip, os.environ.get("MITOWEB_IMPORT_DIRS", "").split(os.pathsep)):
        folder = Path(text.strip()).expanduser().resolve()
        name = folder.name or "root"
        folders[f"{name} ({len(folders) + 1})" if name in folders else name] = folder
    return folders


def are_open_to(user: User) -> bool:
    """Everyone with an account can make a project and import into it, so only MITOWEB_IMPORT_USERS keeps anyone out."""
    names = [name.strip() for name in os.environ.get("MITOWEB_IMPORT_USERS", "").split(",") if name.strip()]
    return not names or user.is_superuser or user in map(find_user, names)


def require_open_to(user: User) -> None:
    if not are_open_to(user):
        raise PermissionDenied(
            "The server's folders are not open to you. An administrator can add your name to MITOWEB_IMPORT_USERS."
        )


def _is_open(path: Path, root: Path) -> bool:
    """Whether a path, with its links followed, is in the allowed folder and not among Mitoweb's own data."""
    real = Path(os.path.realpath(path))
    return real.is_relative_to(root) and not real.is_relative_to(settings.DATA_DIR)


def _located(shown: str) -> tuple[Path, Path]:
    relative = relative_path(shown)
    root = allowed_folders().get(relative.parts[0]) if relative else None
    if relative and root and _is_open(path := root.joinpath(*relative.parts[1:]), root) and os.access(path, os.R_OK):
        return path, root
    raise InputError(f"{shown}: there is nothing readable of this name in the server's import folders.")


def locate(shown: str) -> Path:
    return _located(shown)[0]


def locate_for_reading(shown: str) -> Path:
    """As `locate`, and nothing inside may lead out either."""
    path, root = _located(shown)
    waiting, seen = [path], set()
    while waiting:
        folder = waiting.pop()
        if not folder.is_dir() or folder.resolve() in seen:
            continue
        seen.add(folder.resolve())
        with os.scandir(folder) as entries:
            for entry in entries:
                if (entry.is_symlink() or entry.is_dir()) and not _is_open(Path(entry), root):
                    raise InputError(f"{shown}: {entry.name} in it leads outside the server's import folder.")
                if entry.is_dir() and os.access(entry, os.R_OK):
                    waiting.append(Path(entry))
    return path


def listing(shown: str, user: User) -> dict[str, Any]:
    """The subfolders and image files of a folder; for "", the folders that are open to this user."""
    entries: list[dict[str, Any]]
    if not shown:
        entries = [{"name": name, "folder": True, "size": None} for name in allowed_folders() if are_open_to(user)]
        return {"entries": entries, "count": len(entries)}
    require_open_to(user)
    path, root = _located(shown)
    if not path.is_dir():
        raise InputError(f"{shown}: this is not a folder.")
    with os.scandir(path) as found:
        wanted = [one for one in found if not is_litter(one.name) and one.name.isprintable()]
    wanted = [
        one for one in wanted if _is_open(Path(one), root) and (one.is_dir() or (by_ending(one.name) and one.is_file()))
    ]
    wanted = natsorted(wanted, key=lambda one: (not one.is_dir(), one.name), alg=ns.IGNORECASE)
    entries = [
        {"name": one.name, "folder": one.is_dir(), "size": None if one.is_dir() else one.stat().st_size}
        for one in wanted[:_MOST_LISTED]
    ]
    return {"entries": entries, "count": len(wanted)}
