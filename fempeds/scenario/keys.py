"""A scenario as plain keys, and dotted keys that reach into it."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from fempeds.errors import ScenarioError
from fempeds.scenario.base import Table, from_keys, suggestion
from fempeds.scenario.scenario import Scenario, file_remarks, with_file_remarks
from fempeds.scenario.values import METRES, Unit, typed_number, unit_of
from fempeds.text import composed

# Keys that stand in for each other: setting one drops the other.
RIVALS: dict[str, list[tuple[str, ...]]] = {
    "crowds": [
        ("people", "density", "area_per_person", "use"),
        ("people", "density", "schedule", "occupancy"),
        ("area", "rooms"),
    ],
    "plan": [("file", "wkt")],
    "exits": [("line", "area")],
    "gauges": [("line", "area")],
}


def to_keys(value: Any, *, defaults: bool = True) -> Any:
    """Nested dictionaries and lists of all that is set. Paths and functions stay as they are."""
    if isinstance(value, Table):
        fields = type(value).model_fields
        value = {
            key: item
            for key, item in value
            if item is not None
            and item != ()
            and (defaults or item != fields[key].get_default(call_default_factory=True))
        }
    if isinstance(value, dict):
        return {key: to_keys(item, defaults=defaults) for key, item in value.items()}
    if isinstance(value, tuple):
        return [to_keys(item, defaults=defaults) for item in value]
    return value


def entry_at(key: str, names: Iterable[str]) -> str | None:
    """The name with which a dotted key begins. A name may hold dots."""
    found = (name for name in names if composed(f"{key}.").startswith(composed(f"{name}.")))
    return max(found, key=len, default=None)


def unit_at(key: str) -> Unit | None:
    """The unit of the numbers at a dotted key of any scenario, if they have one."""
    table, _, rest = key.partition(".")
    field = Scenario.model_fields.get(table)
    kind = field and next(iter(get_args(field.annotation)), field.annotation)
    fields = getattr(kind, "model_fields", {})
    # An entry's name may hold dots, and numbers or a distribution's key may follow.
    own = next((part for part in reversed(rest.split(".")) if part in fields), None)
    if own in ("line", "area", "path", "foot", "head"):
        return None if rest.endswith(own) else METRES  # A whole one may be well-known text.
    return unit_of(fields[own]) if own else None


def _enter_list(entries: list[Any], rest: str, key: str) -> tuple[int, str]:
    """The entry that `rest` begins with, by name or number."""
    names = [
        str(entry["name"]) if isinstance(entry, dict) and "name" in entry else str(number)
        for number, entry in enumerate(entries)
    ]
    if (name := entry_at(rest, names)) is not None:
        return names.index(name), ".".join(rest.split(".")[name.count(".") + 1 :])
    head = rest.partition(".")[0]
    raise ScenarioError(f"{key}: there is no entry '{head}'. {suggestion(head, names)}")


def set_key(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key such as `obstacles.column.x` or `exits.north.line.0.1`, in place."""
    table, holder, rest = key.partition(".")[0], data, key
    while True:
        step: Any
        if isinstance(holder, list):
            step, rest = _enter_list(holder, rest, key)
        elif isinstance(holder, dict):
            step, _, rest = rest.partition(".")
            if rest:
                field = Scenario.model_fields.get(step) if holder is data else None
                holder.setdefault(step, [] if field and field.default == () else {})
        else:
            raise ScenarioError(f"{key}: {holder!r:.40} is a plain value, and holds no '{rest}'.")
        if not rest:
            break
        holder = holder[step]
    for rivals in RIVALS.get(table, ()):
        for rival in rivals if step in rivals else ():
            holder.pop(rival, None)
    holder[step] = copy.deepcopy(value)


def parse_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. A value that is not TOML is taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise ScenarioError(f"--set {text}: write KEY=VALUE, such as --set mesh.size=0.5")
    try:
        return key, tomllib.loads(f"value = {value}", parse_float=typed_number)["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def change_scenario(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """A checked copy of the scenario with these dotted keys set."""
    data = to_keys(scenario)
    for key, value in settings.items():
        set_key(data, key, value)
    return with_file_remarks(from_keys(Scenario, data), file_remarks(scenario))
