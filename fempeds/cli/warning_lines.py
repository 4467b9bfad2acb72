"""Warnings on standard error. One that is met in reading and again in a result is told once."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fempeds.errors import InputWarning

_told: set[str] = set()


def print_warning(text: str) -> None:
    if text not in _told:
        _told.add(text)
        print(f"Warning: {text}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Within this, a warning of the input is one line, without Python's file and source."""
    usual = warnings.showwarning

    def show(message: Any, *rest: Any) -> None:
        if isinstance(message, InputWarning):
            print_warning(str(message))
        else:
            usual(message, *rest)

    _told.clear()
    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield
