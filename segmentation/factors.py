"""The names and values of a study's factors, such as group and animal, as people type them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from segmentation.errors import InputError

GROUP = "group"
LEFT_OUT = "left out"
"""Its value is why an image takes no part in a study."""
_NO = re.compile(r"no?|false|0|-|", re.IGNORECASE)
LONGEST_NAME, LONGEST_VALUE, MOST_FACTORS = 50, 100, 30


def exclusion(factors: Mapping[str, str]) -> str:
    """The sentence that says why an image is left out. Empty if it takes part."""
    reason = factors.get(LEFT_OUT, "")
    return "" if _NO.fullmatch(reason) else f"It was excluded: “{reason}”."


def tidied(text: str) -> str:
    """On one line, without stray spaces or invisible characters."""
    visible = "".join(each for each in text if each.isspace() or unicodedata.category(each) not in ("Cc", "Cf", "Cs"))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def folded(text: str) -> str:
    """Equal for texts that differ only in case and spacing."""
    return unicodedata.normalize("NFKC", tidied(text)).casefold()


def factor_name(text: str) -> str:
    name = tidied(text).lower()
    if not re.search(r"\w", name) or len(name) > LONGEST_NAME:
        raise InputError(f"“{text[:80]}” cannot name a factor. Give it a name of 1 to {LONGEST_NAME} letters.")
    return name


def spellings(values: Iterable[str]) -> dict[str, str]:
    """For each value, the commonest of those that differ from it only in case and spacing."""
    counts, alike = Counter(values), defaultdict(list)
    for value, _ in counts.most_common():
        alike[folded(value)].append(value)
    return {value: tidied(same[0]) for same in alike.values() for value in same}
