"""A slip in a command must not cost anybody their image, labels or model."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from segmentation.errors import InputError
from segmentation.io import output_format


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    taken = list(inputs)
    for path in outputs:
        if any(_same(path, other) for other in taken):
            raise InputError(f"{path}: this file is named twice in the command, and would be overwritten.")
        taken.append(path)


def _same(one: Path, other: Path) -> bool:
    # Where the disk ignores case, only the files themselves can tell.
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def check_ending(path: Path, ending: str) -> None:
    """For an output of one format. A name that promises another is a slip, and may be that of a file to keep."""
    foreign = path.suffix.lower() in {".mitoweb", ".csv", ".xls", ".xlsx", ".ods", ".json"} - {ending}
    with suppress(InputError):
        foreign = foreign or (path.suffix.lower() not in ("", ".zip") and bool(output_format(path)))
    if foreign:
        raise InputError(f"{path}: this command writes a {ending} file. Name it {path.with_suffix(ending).name}.")
