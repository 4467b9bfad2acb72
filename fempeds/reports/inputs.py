"""A run's inputs, as tables of keys."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from fempeds.scenario import Scenario
from fempeds.scenario.base import Table
from fempeds.scenario.keys import unit_at
from fempeds.views.plot_data import PlotData

_LONGEST = 110
_ORDER = {"plan": -4, "crowds": -3, "sources": -2, "exits": -1, "model": 1}
# A count or a share reads better with no unit.
_BARE = ("persons", "share")


def _parts(value: Any, first: int = 0) -> list[tuple[str, Any]]:
    """A table's keys or a list's tables, by name or else by number. A plain value has none."""
    if isinstance(value, Table):
        # A key that is newer than the result had no say in it.
        return [(key, item) for key, item in value if key in value.model_fields_set]
    if isinstance(value, tuple) and all(isinstance(item, Table) for item in value):
        return [(getattr(item, "name", str(n)), item) for n, item in enumerate(value, first)]
    return list(value.items()) if isinstance(value, Mapping) else []


def format_value(value: Any, key: str = "") -> str:
    """A scenario's value, short enough for a table, with the unit of its dotted `key`."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        unit = unit_at(key)
        return f"{value:.8g}" + (f" {unit.symbol}" if unit and unit.symbol not in _BARE else "")
    if pairs := _parts(value):
        text = ", ".join(f"{name} {format_value(item)}" for name, item in pairs)
    elif isinstance(value, list | tuple):
        texts = ((format_value(item), isinstance(item, list | tuple)) for item in value[:40])
        text = ", ".join(f"({text})" if nested else text for text, nested in texts)
    else:
        # The result's copy of a file has a number before its name.
        text = re.sub(r"^inputs[/\\]\d+-", "", " ".join(str(value).split()))
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def tables(scenario: Scenario) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each table as rows: its keys, or else its named entries."""
    for name, table in sorted(_parts(scenario), key=lambda part: _ORDER.get(part[0], 0)):
        if name in ("project", "criteria", "cases"):
            continue
        if isinstance(table, Table):
            yield (
                name,
                [(key, format_value(own, f"{name}.{key}")) for key, own in _parts(table)],
            )
        elif entries := _parts(table, first=1):
            yield name, [(label, _format_entry(entry, name)) for label, entry in entries]


def _format_entry(entry: Table, table: str) -> str:
    given = ((key, value) for key, value in _parts(entry) if key != "name")
    return "; ".join(f"{key}: {format_value(value, f'{table}.{key}')}" for key, value in given)


def _dotted(value: Any, key: str = "") -> dict[str, Any]:
    parts = (_dotted(item, f"{key}.{name}").items() for name, item in _parts(value))
    return dict(chain(*parts)) or {key[1:]: value}


def differences(first: PlotData, second: PlotData) -> list[tuple[str, str, str]]:
    """Each key whose value differs, or whose file does."""
    one, other, rows = _dotted(first.scenario), _dotted(second.scenario), []
    for key in one | other:
        texts = [format_value(keys[key], key) if key in keys else "–" for keys in (one, other)]
        if _content(first, one.get(key)) != _content(second, other.get(key)):
            rows.append((key, texts[0], texts[1] + " (changed)" * (texts[0] == texts[1])))
    return rows


def _content(run: PlotData, value: Any) -> Any:
    """The bytes of the file that a value names, or else the value."""
    assert run.outcome.directory is not None
    stored = isinstance(value, Path) and (path := run.outcome.directory / value).is_file()
    return path.read_bytes() if stored else value
