"""The plans on which the map of what an obstacle would cost is checked."""

from pathlib import Path

import planted_faults
import shapely

import fempeds

ROOT = Path(__file__).resolve().parents[1]
# Other people's drawings, which are no part of the repository.
REAL = {
    "university": "plans/jps_buw_building.wkt",
    "gallery": "plans/jps_gallery.dxf",
    "station": "plans/gare_de_l_est.geojson",
}


def _village_hall() -> fempeds.Scenario:
    people = {"HALL": 200, "FOYER": 20, "STORE": 2}
    return fempeds.Scenario(
        plan={"file": ROOT / "meshes/village_hall.dxf"},
        mesh={"size": 0.8},
        crowds=[{"name": room, "rooms": room, "people": count} for room, count in people.items()],
    )


def _rooms(seed: int, routing: str = "nearest") -> fempeds.Scenario:
    return planted_faults.scenario_of(planted_faults.sound_building(seed), routing)


def _on_plan(file: Path, exits: list, people: int, size: float) -> fempeds.Scenario:
    return fempeds.Scenario(
        plan={"file": file},
        mesh={"size": size, "passage_cells": 3},
        exits=[{"name": f"{number}", "line": line} for number, line in enumerate(exits)],
        crowds=[{"name": "all", "people": people}],
    )


def _benchmark_hall() -> fempeds.Scenario:
    exits = [[(x - 1, y), (x + 1, y)] for x in (10, 30, 50) for y in (-2, 42)]
    return _on_plan(ROOT / "meshes/hall.wkt", exits, 700, 1.5)


def _university() -> fempeds.Scenario:
    exits = [[(30.01, 8.27), (32.07, 8.27)], [(58.73, 26.8), (58.73, 28.85)]]
    return _on_plan(ROOT.parent / "shared" / REAL["university"], exits, 300, 1.5)


def _gallery() -> fempeds.Scenario:
    return fempeds.Scenario(
        plan={"file": ROOT.parent / "shared" / REAL["gallery"]},
        mesh={"size": 1.5, "passage_cells": 2},
        crowds=[{"name": "all", "people": 200}],
    )


def _school() -> fempeds.Scenario:
    """Six classrooms on a corridor, whose classes set out over 20 s."""
    rooms = [shapely.box(x, y, x + 8, y + 7) for x in (0, 8.2, 16.4) for y in (0, 10.4)]
    doors = [shapely.box(x + 1, 6, x + 2, 11) for x in (0, 8.2, 16.4)]
    floor = shapely.union_all([*rooms, *doors, shapely.box(-3, 7.2, 27, 10.2)])
    delay = {"distribution": "uniform", "low": 0, "high": 20}
    return fempeds.Scenario(
        plan={"wkt": floor.wkt},
        mesh={"size": 1.0, "passage_cells": 3},
        exits=[
            {"name": "west", "line": [(-3, 7.8), (-3, 9.6)]},
            {"name": "east", "line": [(27, 8.1), (27, 9.3)]},
        ],
        crowds=[{"name": "all", "people": 180, "area": shapely.union_all(rooms), "delay": delay}],
    )


def _supermarket() -> fempeds.Scenario:
    """Five rows of shelves, a wide entrance and a narrow back door, under `quickest`."""
    shelves = shapely.union_all([shapely.box(x, 7, x + 1, 17) for x in range(4, 25, 5)])
    return fempeds.Scenario(
        plan={"wkt": shapely.box(0, 0, 30, 21).difference(shelves).wkt},
        mesh={"size": 1.0, "passage_cells": 3},
        model={"routing": "quickest"},
        exits=[
            {"name": "entrance", "line": [(3, 0), (6, 0)]},
            {"name": "back", "line": [(30, 18), (30, 19.2)]},
        ],
        crowds=[{"name": "all", "people": 200}],
    )


def _station() -> fempeds.Scenario:
    """The concourse of the Gare de l'Est, with the entrances that its map marks."""
    return fempeds.Scenario(
        plan={"file": ROOT.parent / "shared" / REAL["station"]},
        mesh={"size": 2.5, "passage_cells": 2},
        crowds=[{"name": "all", "people": 1500}],
    )


def _office() -> fempeds.Scenario:
    """An open floor round a core, with desks and a meeting room. People set out over 30 s."""
    desks = [shapely.box(x, y, x + 1.6, y + 4) for x in (4, 9, 14, 19, 24) for y in (1, 15)]
    meeting = shapely.box(28.8, 12.8, 36, 20) - shapely.box(29, 13, 36, 20)
    meeting -= shapely.box(30, 12, 31, 14)
    solid = shapely.union_all([*desks, meeting, shapely.box(12, 7.5, 22, 12.5)])
    delay = {"distribution": "uniform", "low": 0, "high": 30}
    return fempeds.Scenario(
        plan={"wkt": (shapely.box(0, 0, 36, 20) - solid).wkt},
        mesh={"size": 1.0, "passage_cells": 3},
        exits=[
            {"name": "west", "line": [(0, 9), (0, 10.2)]},
            {"name": "south", "line": [(31, 0), (32.5, 0)]},
        ],
        crowds=[
            {"name": "staff", "people": 120, "area": shapely.box(0, 0, 28, 20), "delay": delay},
            {"name": "meeting", "people": 25, "area": shapely.box(29, 13, 36, 20)},
        ],
    )


def _cinema() -> fempeds.Scenario:
    """Two auditoria that empty through a foyer, which has a counter and two doors to the street."""
    rooms = [shapely.box(0, 10.2, 14, 24), shapely.box(14.2, 10.2, 24, 24)]
    doors = [shapely.box(x, 9, x + width, 11) for x, width in ((1, 1.5), (11, 1.5), (21, 1.8))]
    foyer = shapely.box(0, 0, 24, 10) - shapely.box(6, 5, 11, 6)
    return fempeds.Scenario(
        plan={"wkt": shapely.union_all([*rooms, *doors, foyer]).wkt},
        mesh={"size": 1.0, "passage_cells": 3},
        exits=[
            {"name": "main", "line": [(13, 0), (16, 0)]},
            {"name": "side", "line": [(0, 2), (0, 3.2)]},
        ],
        crowds=[
            {"name": "large", "people": 180, "area": rooms[0]},
            {"name": "small", "people": 100, "area": rooms[1]},
            {"name": "foyer", "people": 30, "area": foyer},
        ],
    )


def _exhibition() -> fempeds.Scenario:
    """A hall of eight stands and three exits, under `quickest`. People set out over 20 s."""
    stands = [shapely.box(x, y, x + 5, y + 5) for x in (4, 13, 22, 31) for y in (4.5, 14.5)]
    delay = {"distribution": "uniform", "low": 0, "high": 20}
    return fempeds.Scenario(
        plan={"wkt": (shapely.box(0, 0, 40, 24) - shapely.union_all(stands)).wkt},
        mesh={"size": 1.0, "passage_cells": 3},
        model={"routing": "quickest"},
        exits=[
            {"name": "entrance", "line": [(0, 10), (0, 14)]},
            {"name": "north", "line": [(28, 24), (30, 24)]},
            {"name": "south", "line": [(37, 0), (39, 0)]},
        ],
        crowds=[{"name": "all", "people": 250, "delay": delay}],
    )


# Each plan, and the side of its square obstacle in metres.
PLANS = {
    "village hall": (_village_hall, 2.0),
    "university": (_university, 1.5),
    "benchmark hall": (_benchmark_hall, 3.0),
    "random rooms 1": (lambda: _rooms(1), 1.5),
    "random rooms 0, quickest": (lambda: _rooms(0, "quickest"), 1.5),
    "concourse": (lambda: fempeds.load_scenario(ROOT / "examples/concourse.toml"), 3.0),
    "random rooms 0": (lambda: _rooms(0), 1.5),
    "gallery": (_gallery, 1.5),
    "school": (_school, 1.5),
    "supermarket, quickest": (_supermarket, 2.0),
}
# These had no part in tuning the map.
UNSEEN = {
    "station": (_station, 4.0),
    "office": (_office, 1.5),
    "cinema": (_cinema, 2.0),
    "exhibition, quickest": (_exhibition, 2.0),
}
PLANS |= UNSEEN
