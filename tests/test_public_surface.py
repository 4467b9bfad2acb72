"""Programs that were written against a release keep working."""

import json
from pathlib import Path

import pytest
from support.public_surface import public_surface

RECORDS = sorted(Path(__file__).parent.glob("stored/*/public_surface.json"))


def lost(released, current, path=""):
    """Whatever was released and is gone or changed, and whatever is newly required."""
    if not isinstance(released, dict):
        return [] if released == current else [f"{path}: {released} became {current}"]
    faults = [f"{path}/{name} is gone" for name in released.keys() - current.keys()]
    for name, entry in current.items():
        if name in released:
            faults += lost(released[name], entry, f"{path}/{name}")
        elif entry == "required" or (isinstance(entry, list) and entry[0] == "required"):
            faults.append(f"{path}/{name} is newly required")
    return faults


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.parent.name)
def test_every_released_name_argument_key_and_option_is_still_there(record):
    assert lost(json.loads(record.read_text()), public_surface()) == []


def test_a_moved_argument_a_lost_key_and_a_new_duty_are_each_noticed():
    released = {"run": {"out": ["None", 1]}, "Exit": {"rate": "optional"}}
    current = {"run": {"out": ["None", 2]}, "Exit": {"width": "required"}}
    assert len(lost(released, current)) == 3
