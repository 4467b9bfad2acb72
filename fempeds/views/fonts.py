"""Fonts for the letters in people's names of things, and a warning where there is none."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager, ft2font

from fempeds.errors import InputWarning

_MISSING = r"Glyph (\d+) .*missing"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH")
# For the scripts that DejaVu lacks, where the system has them.
_USUAL = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("PingFang SC", "Hiragino Sans", "Arial Unicode MS", "Droid Sans Fallback"),
)


@cache
def families() -> list[str]:
    """Matplotlib takes each letter from the first of these that has it. `provide` adds to them."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _USUAL if name in installed)]


def provide(text: str) -> None:
    """Add whatever installed fonts the letters of a text need.

    Axes choose their titles' fonts when they are made, so provide for those beforehand.
    """
    needed = [] if text.isascii() else [_family_with(letter) for letter in sorted(set(text))]
    in_force = matplotlib.rcParams["font.family"]
    for known in (families(), in_force if in_force[:1] == families()[:1] else []):
        known += [name for name in dict.fromkeys(needed) if name and name not in known]


@contextmanager
def missing_letters(*, warn: bool) -> Iterator[None]:
    """Turns Matplotlib's warning for each letter into one that names the font to install."""
    advice, usual = set(), warnings.showwarning

    def note(message: object, *rest: Any) -> None:
        if missing := re.match(_MISSING, str(message)):
            advice.add(_advice(chr(int(missing[1]))))
        else:
            usual(message, *rest)  # type: ignore[arg-type]

    with warnings.catch_warnings():
        warnings.filterwarnings("always", _MISSING)
        warnings.showwarning = note  # type: ignore[assignment]
        yield
    for words in sorted(advice) if warn else ():
        warnings.warn(words, InputWarning, stacklevel=3)


@cache
def _family_with(letter: str) -> str | None:
    return next((f.name for f in _fonts() if ord(letter) in _letters_in(f.fname)), None)


def _fonts() -> Iterator[font_manager.FontEntry]:
    """Those in use, and then all the others from the plainest."""

    def regular() -> list[font_manager.FontEntry]:
        listed = font_manager.fontManager.ttflist
        return [
            f for f in listed if (f.style, f.weight) == ("normal", 400) and "Last" not in f.name
        ]

    yield from (font for name in families() for font in regular() if font.name == name)
    _add_new_fonts()
    yield from sorted(regular(), key=lambda f: (f.name not in _USUAL, "Sans" not in f.name, f.name))


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the fonts once for good, and would miss one that was installed since."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        try:
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError, ValueError):
            continue


@cache
def _letters_in(path: str) -> frozenset[int]:
    try:
        return frozenset(ft2font.FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def _advice(letter: str) -> str:
    from fontTools import unicodedata as scripts

    script = scripts.script_name(scripts.script(letter))
    kind, font, package = f"{script} letters", f"Noto Sans {script}", "core"
    if unicodedata.name(letter, "").startswith(_EAST_ASIAN):
        kind, font, package = "Chinese, Japanese or Korean letters", "Noto Sans CJK", "cjk"
    elif script in ("Common", "Inherited", "Unknown"):
        kind, font = "signs", "Noto Sans Symbols 2"
    return (
        f"some names have {kind} that no installed font has, and pictures show boxes for them. "
        f"Install the font {font} (on Debian or Ubuntu: sudo apt install fonts-noto-{package})."
    )
