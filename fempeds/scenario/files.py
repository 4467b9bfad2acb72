"""Scenarios as TOML files."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fempeds.errors import ScenarioError
from fempeds.scenario.base import Table, from_keys
from fempeds.scenario.keys import set_key, to_keys
from fempeds.scenario.scenario import Scenario, file_remarks, with_file_remarks
from fempeds.scenario.toml_text import (
    PATH_HINT,
    Unreadable,
    letters_remark,
    read_toml,
    toml_text,
    typed_keys,
)
from fempeds.scenario.toml_text import parse_toml as parse_toml
from fempeds.text import read_bytes

_FUNCTION = "the Python function "
# The keys that name a CSV or XLSX file, each with its table.
TABLE_FILES = (("sources", "timetable"), ("sources", "journeys"), ("crowds", "schedule"))
_FILE_KEYS = ("file", *(key for _, key in TABLE_FILES))


def file_slots(data: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table that names a file, with the key. The keys may not have been checked yet."""

    def entries(table: str) -> list[dict[str, Any]]:
        found = data.get(table)
        return [item for item in found if isinstance(item, dict)] if isinstance(found, list) else []

    slots = [(holder.get("plan"), "file") for holder in (data, *entries("storeys"))]
    slots.append((data.get("smoke"), "file"))
    slots += [(entry, key) for name, key in TABLE_FILES for entry in entries(name)]
    for table, key in slots:
        if isinstance(table, dict) and isinstance(table.get(key), str | Path):
            yield table, key
    for case in entries("cases"):
        yield from _files_set(case.get("set"))


def _files_set(settings: object) -> Iterator[tuple[dict[str, Any], str]]:
    """Those of a case's dotted keys, at any depth, that name a file."""
    if isinstance(settings, list):
        for entry in settings:
            yield from _files_set(entry)
    elif isinstance(settings, dict):
        for key, value in settings.items():
            if key.rpartition(".")[2] in _FILE_KEYS and isinstance(value, str | Path):
                yield settings, key
            yield from _files_set(value)


def input_files(scenario: Scenario) -> list[Path]:
    """The files that the scenario names, each once."""
    return list(dict.fromkeys(Path(table[key]) for table, key in file_slots(to_keys(scenario))))


def with_files(scenario: Scenario, move: Callable[[Path], Path]) -> Scenario:
    """The scenario with each file's path changed."""
    data = to_keys(scenario)
    for table, key in file_slots(data):
        table[key] = move(Path(table[key]))
    return with_file_remarks(from_keys(Scenario, data), file_remarks(scenario))


def locate(name: str | Path, beside: Path) -> Path:
    """The file that a path in the TOML file `beside` means."""
    if re.search(r"[\x00-\x1f]", str(name)):
        raise ScenarioError(f"{beside}: the path {name!r} holds a control character. {PATH_HINT}")
    return beside.absolute().parent / str(name).replace("\\", "/")


def keys_in(path: Path, kind: type[Table]) -> dict[str, Any]:
    """A TOML file's keys. With lines that are not TOML, the error lists the other faults too."""
    typed = typed_keys(toml_text(path))
    if typed.faults and typed.keys is not None:
        try:
            from_keys(kind, typed.keys)
        except ScenarioError as error:
            typed.faults.extend(f for f in error.faults if Unreadable.WORDS not in f.message)
    return typed.sound(path)


def load_scenario(path: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario file, with dotted keys overridden by `settings`."""
    path = Path(path)
    data = keys_in(path, Scenario)
    if "scenario" in data and "crowds" not in data:
        raise ScenarioError(f"{path} is a study, and no scenario. Run it with `fempeds study`.")
    for key, value in (settings or {}).items():
        set_key(data, key, value)
    for table, key in file_slots(data):
        table[key] = locate(table[key], path)
    guess = letters_remark(path, read_bytes(path, ScenarioError))
    return with_file_remarks(from_keys(Scenario, data, origin=path), [guess] if guess else [])


@dataclass(frozen=True)
class LostFunction:
    """Stands for a Python function of which a stored scenario has only the `name`."""

    name: str

    def __str__(self) -> str:
        return self.name

    def __call__(self, *_: object) -> Any:
        raise ScenarioError(f"{self.name} was not stored. Give it again, from Python.")


def read_stored_scenario(path: Path) -> Scenario:
    """A result's scenario, to be shown and not run. Its paths stay as they were written."""
    data = read_toml(path)
    slots = [(data.get("model", {}), key) for key in ("speed_law", "repulsion_kernel")]
    for table, key in slots + [(crowd, "density") for crowd in data.get("crowds", ())]:
        if str(table.get(key)).startswith(_FUNCTION):
            table[key] = LostFunction(table[key])
    return from_keys(Scenario, data, origin=path)


def _as_toml(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _as_toml(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_toml(item, folder) for item in value]
    if isinstance(value, Path):
        try:
            return Path(os.path.relpath(value.resolve(), folder.resolve())).as_posix()
        except ValueError:  # On another drive.
            return value.absolute().as_posix()
    if callable(value):
        # Loading this is refused, rather than run with another function in silence.
        return f"{_FUNCTION}{getattr(value, '__qualname__', type(value).__name__)}"
    return value


def scenario_text(scenario: Scenario, folder: Path) -> str:
    """The scenario as TOML, for a file in `folder`."""
    import tomli_w

    return tomli_w.dumps(_as_toml(to_keys(scenario), folder))


def canonical_text(table: Table) -> str:
    """What was asked for, less defaults: a later release with more keys gives the same text."""
    return json.dumps(_as_toml(to_keys(table, defaults=False), Path()), sort_keys=True)


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a scenario file, with paths relative to it."""
    path = Path(path)
    path.write_text(scenario_text(scenario, path.parent), encoding="utf-8")
