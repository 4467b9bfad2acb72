"""What an assessment's report shows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from fempeds.assessment import wording
from fempeds.assessment.cases import Way, dotted
from fempeds.assessment.judging import slowest
from fempeds.assessment.result import open_assessment
from fempeds.reports import assumptions, tables
from fempeds.reports.assessment_maps import all_maps
from fempeds.reports.inputs import format_value
from fempeds.results.directory import SCENARIO
from fempeds.results.floor_map import FloorMap, read_floor_map
from fempeds.results.summary import Summary
from fempeds.scenario import Case, Criteria
from fempeds.scenario.files import input_files, read_stored_scenario
from fempeds.studies.batch import map_path
from fempeds.views.charts.assessment import short_names

# In metres: a way this near to a room is that room's.
_DOORWAY = 1.0


def assessment_facts(directory: Path, *, pictures: bool) -> dict[str, Any]:
    found, scenario = open_assessment(directory), read_stored_scenario(directory / SCENARIO)
    numbers = {case.name: number for number, case in enumerate(found.cases, 1)}
    ran = {str(numbers[case.name]): case for case in found.cases}
    runs = {label: case.summary for label, case in ran.items() if case.summary}
    intact = {n: run for n, run in runs.items() if not (ran[n].lost or ran[n].own)}
    if (check := found.mesh_check) and check.summary:
        runs[f"{numbers[check.name]}f"] = check.summary
    first = next((ran[label] for label in intact), None)
    base = first and first.summary
    floors = first and read_floor_map(map_path(directory, first))
    short = short_names(floors) if floors and pictures else {}
    times = [c.clearance_time for c in (*found.cases, check) if c and c.clearance_time is not None]
    return {
        "a": found,
        "project": scenario.project,
        "files": [path.name for path in input_files(scenario)],
        "wording": wording,
        "numbers": numbers,
        "base": base,
        "times": times,
        "usual": [case.clearance_time for n, case in ran.items() if n in intact],
        "slowest": slowest(found.cases),
        "left_out": assumptions.left_out(scenario),
        "routes": assumptions.ROUTES,
        "short_names": short,
        "ways": dict(_ways(floors, base, short)) if floors and base else {},
        "limits": scenario.criteria or Criteria(),
        "own": {case.name: _changes(case) for case in scenario.cases},
        "crowds": {crowd.name: assumptions.crowd_in_words(crowd) for crowd in scenario.crowds},
        "assumptions": list(assumptions.assumptions(scenario, base, routing=False)) if base else [],
        "provisions": list(assumptions.provisions(scenario)),
        "tables": list(tables.of_cases(runs, intact)) if intact else [],
        "notes": list(wording.run_warnings(found.cases)),
        "maps": all_maps(directory, found, first, tables.worst_smoke(runs)) if pictures else {},
    }


def _ways(floors: FloorMap, base: Summary, short: dict[Way, str]) -> Iterator[tuple[Way, str]]:
    """Where each exit and stair is, since a file's name for it may say nothing."""
    shapes = {shape: shapely.from_wkt(shape.wkt) for shape in reversed(floors.shapes)}
    for shape, outline in shapes.items():
        if shape.kind == "room":
            continue
        way = shape.kind, shape.name
        apart, room = min(
            (
                (area.distance(outline.centroid), room.name)
                for room, area in shapes.items()
                if (room.kind, room.storey) == ("room", shape.storey)
            ),
            default=(_DOORWAY, ""),
        )
        words = [f"{short[way]} on the maps"] if short else []
        if shape.kind == "exit":
            words.append(f"{base.exits[shape.name].width:.2f} m wide")
        if apart < _DOORWAY:
            words.append(f"{'out of' if shape.kind == 'exit' else 'in'} {room}")
        yield way, ", ".join(words)


def _changes(case: Case) -> str:
    """What a user's case changes, in words."""
    parts = [f"'{name}' is lost" for name in case.lost]
    for key, value in dotted(case.set or {}):
        table, *entry, last = key.split(".") if "." in key else ("scenario", key)
        owner = f"{table.removesuffix('s')} '{'.'.join(entry)}'" if entry else f"the {table}"
        parts.append(f"{owner} has {last.replace('_', ' ')} {format_value(value, key)}")
    return "; ".join(parts)
