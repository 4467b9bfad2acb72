"""What a scenario and its tables say that can be run, but may not be what was meant."""

from collections.abc import Iterator
from typing import Any

from fempeds.errors import gathering
from fempeds.scenario.base import Table
from fempeds.scenario.clocks import DAY
from fempeds.scenario.distributions import Distribution
from fempeds.scenario.occupancy import read_schedule
from fempeds.scenario.places import Door, Exit, shape_of
from fempeds.scenario.quantities import converted
from fempeds.scenario.scenario import Scenario, file_remarks
from fempeds.scenario.timetables import read_journeys, read_timetable
from fempeds.scenario.values import SPECIFIC_FLOW, Grouped, Unit, unit_of

# The units that a number is likeliest to be in, where it is out of the question in its key's.
_MISTAKEN = {
    "m": ("mm", "cm"),
    "m/s": ("km/h", "m/min", "ft/min"),
    "persons/s": ("persons/min", "persons/h"),
    "persons/(m·s)": ("persons/m/min",),
    "s": ("min",),
    "°C": ("K",),
}


def remarks_on(scenario: Scenario) -> list[str]:
    """A run's warnings of its input. Every table is read, so that a faulty one stops it early."""
    # The paper's experiments have no units, and their crowds are any mass.
    unusual = [] if scenario.model.preset == "unconstrained" else _unusual(scenario, "")
    return list(dict.fromkeys([*unusual, *_of_tables(scenario), *file_remarks(scenario)]))


def _unusual(table: Table, prefix: str) -> Iterator[str]:
    for key, value in table:
        if unit := unit_of(type(table).model_fields[key]):
            if remark := _doubt(value, unit):
                yield f"{prefix}{key}: {remark}"
            continue
        for entry in value if isinstance(value, tuple) else (value,):
            if isinstance(entry, Table):
                name = f"{entry.name}." if hasattr(entry, "name") else ""
                yield from _unusual(entry, f"{prefix}{key}.{name}")
    if isinstance(table, Exit | Door) and table.flow and table.line:
        width = shape_of(table).length
        if table.flow / width > SPECIFIC_FLOW.most:
            yield (
                f"{prefix}flow: no opening of {width:.3g} m passes {table.flow:g} persons/s. For "
                f'a minute\'s flow, write "{table.flow:g} persons/min"'
            )


def _doubt(value: Any, unit: Unit) -> str | None:
    few = unit.symbol == "persons" and isinstance(value, float) and 1 < value < 10
    if isinstance(value, Grouped) or (few and value % 1 and value == round(value, 3)):
        return (
            f"{value:.3f} is read as {value:g} {unit.symbol}. If it means {1000 * value:,.0f}, "
            f"write {1000 * value:.0f}"
        )
    for number in _numbers(value):
        if number and not unit.least <= number <= unit.most:
            others = (
                f'. If it is in {other}, write "{number:g} {other}"'
                for other in _MISTAKEN.get(unit.symbol, ())
                if unit.least <= (converted(number, other, unit.symbol) or 0) <= unit.most
            )
            size = "more" if number > unit.most else "less"
            doubt = f"{number:g} {unit.symbol} is {size} than is found in any building"
            if unit.symbol == "m/s" and size == "more":
                doubt = f"nobody walks at {number:g} m/s"
            return doubt + next(others, ". Check its unit")
    return None


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, Distribution):
        yield float(f"{value.quantile(0.5):.3g}")
    elif isinstance(value, float):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _numbers(item)


def _of_tables(scenario: Scenario) -> list[str]:
    remarks, zeros, tables = [], {}, {}
    with gathering() as at:
        for number, crowd in enumerate(scenario.crowds):
            with at("crowds", number, "schedule"):
                remarks += read_schedule(crowd.schedule).remarks if crowd.schedule else []
        for number, source in enumerate(scenario.sources):
            key = "timetable" if source.timetable else "journeys"
            if not (path := source.timetable or source.journeys):
                continue
            with at("sources", number, key):
                if (path, key) not in tables:
                    read = read_timetable if source.timetable else read_journeys
                    tables[path, key] = read(path)
                remarks += tables[path, key].remarks
                if (begins := tables[path, key].begins) is not None:
                    zeros[source.name] = begins, (begins - source.start) % DAY
    if len({round(zero) for _, zero in zeros.values()}) > 1:
        firsts = ", ".join(
            f"{begins // 3600:02.0f}:{begins % 3600 // 60:02.0f} for '{name}'"
            for name, (begins, _) in zeros.items()
        )
        remarks.append(
            f"each timetable counts from its own earliest time ({firsts}), so their clocks "
            "differ. Give the later sources a `start`"
        )
    return remarks
