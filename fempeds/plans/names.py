"""Names from a file, made fit for a scenario or a message."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from fempeds.text import composed


def alike(name: str, other: str) -> bool:
    """Whether two names differ only in case, or in how their accents are typed."""
    return composed(name).casefold() == composed(other).casefold()


def listed(names: Iterable[str], most: int = 60) -> str:
    """Names for a message."""
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return (", ".join(f"'{name}'" for name in names[:most]) or "none") + more


def key_name(name: str, default: str) -> str:
    """A name that a dotted key can reach. Accents and vowel signs stay with their letters."""
    marks = "".join({sign for sign in name if unicodedata.category(sign).startswith("M")})
    return re.sub(rf"[^\w{marks}-]+", "-", composed(name)).strip("-")[:80] or default


def unique(names: Iterable[str], taken: set[str] | None = None) -> Iterator[str]:
    """The names, each numbered where it is `taken` or came before."""
    taken = set() if taken is None else taken
    counts: dict[str, int] = {}
    for name in names:
        chosen, count = name, counts.get(name, 1)
        while chosen in taken:
            count += 1
            chosen = f"{name}-{count}"
        taken.add(chosen)
        counts[name] = count
        yield chosen
