"""Helpers for tests in every folder."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def shared(name):
    """A file of the shared plans and measurements, which are not part of the project."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} belongs to its authors, and ../shared is absent")
    return path
