"""The repairs that every plan gets. A clean plan comes through with the same coordinates."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon, Polygon

from fempeds.arrays import Floats
from fempeds.errors import PlanError
from fempeds.plans.plan import Note, Plan, PlanExit

MAX_COORDINATE = 1e12
MAX_POINTS = 5_000_000
NO_AREA = 1e-10  # m²
THIN_WALL = 0.1  # m: the width that a wall gets where it is drawn with none
EXIT_REACH = 0.05  # m


def parts(geometry: Geometry | Iterable[Geometry]) -> list[Geometry]:
    """The points, lines and polygons in any nest of collections."""
    found = np.array([geometry] if isinstance(geometry, Geometry) else list(geometry), dtype=object)
    while (shapely.get_type_id(found) >= shapely.GeometryType.MULTIPOINT).any():
        found = shapely.get_parts(found)
    return list(found[~shapely.is_empty(found)])


def polygons(geometry: Geometry | Iterable[Geometry]) -> list[Polygon]:
    """The polygons in any nest of collections."""
    return [part for part in parts(geometry) if isinstance(part, Polygon)]


def segments_of(lines: Iterable[Geometry]) -> Floats:
    """The straight pieces of LineStrings or rings, (n, 2, 2), less those of no length."""
    points, owners = shapely.get_coordinates(np.asarray(lines, dtype=object), return_index=True)
    pieces = np.stack([points[:-1], points[1:]], axis=1)[owners[:-1] == owners[1:]]
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(axis=1)]


def spot(geometry: Geometry) -> tuple[float, float]:
    """A point on a shape, for a note's place."""
    x, y = shapely.get_coordinates(geometry)[0]
    if geometry.is_valid:
        x, y = geometry.representative_point().coords[0][:2]
    return float(x), float(y)


def check_coordinates(geometry: Geometry | Iterable[Geometry]) -> None:
    """Refuse NaN, infinity and more points than any real plan has."""
    points = shapely.get_coordinates(geometry)
    if len(points) > MAX_POINTS:
        raise PlanError(
            f"it holds {len(points):,} points, and the limit is {MAX_POINTS:,}. "
            "Export only the part that you need."
        )
    sound = (np.abs(points) < MAX_COORDINATE).all(axis=1)
    if not sound.all():
        index = int(np.argmin(sound))
        x, y = points[index]
        after = " after ({:g}, {:g})".format(*points[index - 1]) if index else ""
        raise PlanError(
            f"the point ({x:g}, {y:g}){after} is not a usable coordinate. Correct or delete it."
        )


def mend(shapes: Iterable[Polygon], notes: list[Note]) -> list[Polygon]:
    """Valid polygons, less duplicates and shapes of no area. Each change is added to `notes`."""
    mended: list[Polygon] = []
    seen: set[bytes] = set()
    for shape in shapes:
        key = shapely.normalize(shape).wkb
        if key in seen:
            notes.append(Note("dropped a duplicate shape", spot(shape)))
            continue
        seen.add(key)
        pieces = [shape] if shape.is_valid else _untangle(shape, notes)
        kept = [piece for piece in pieces if piece.area > NO_AREA]
        if len(kept) < max(len(pieces), 1):
            notes.append(Note("dropped a shape of no area", spot(shape)))
        mended += kept
    return mended


def _untangle(shape: Polygon, notes: list[Note]) -> list[Polygon]:
    # "structure" takes holes away from the shell. The default would turn the overlap of two
    # obstacles, and the part of one that lies outside, into floor.
    def filled(ring: Geometry) -> Geometry:
        return shapely.make_valid(Polygon(ring), method="structure", keep_collapsed=False)

    holes = [filled(ring) for ring in shape.interiors]
    walls = [
        shapely.LineString(ring).buffer(THIN_WALL / 2, cap_style="square", join_style="mitre")
        for ring, hole in zip(shape.interiors, holes, strict=True)
        if hole.area <= NO_AREA
    ]
    notes += [Note(f"gave a wall of no width {THIN_WALL} m", spot(wall)) for wall in walls]
    pieces = polygons(filled(shape.exterior).difference(shapely.union_all(holes + walls)))
    found = re.fullmatch(r"(.*)\[(\S+) (\S+).*\]", shapely.is_valid_reason(shape))
    if pieces and found:
        fault = "crosses itself" if "ntersection" in found[1] else f"is faulty ({found[1].lower()})"
        notes.append(Note(f"mended an outline that {fault}", (float(found[2]), float(found[3]))))
    return pieces


def merge(shapes: list[Polygon]) -> MultiPolygon:
    """The union of valid polygons, which leaves them as they are where they lie apart."""
    together = MultiPolygon(shapes)
    return together if together.is_valid else MultiPolygon(polygons(shapely.union_all(shapes)))


def repair(plan: Plan) -> Plan:
    """A plan whose floor is valid and not empty, and whose exits touch it and differ in name."""
    check_coordinates([plan.floor, *plan.starts, *(way.shape for way in plan.exits)])
    notes = list(plan.notes)
    floor = plan.floor
    if plan.mesh is None:
        floor = merge(mend(polygons(shapely.force_2d(floor)), notes))
    if floor.is_empty:
        raise PlanError("it holds no floor with an area. Draw the floor as a closed outline.")
    exits = _usable_exits(plan.exits, floor, notes)
    starts = tuple(mend(plan.starts, notes))
    return replace(plan, floor=floor, exits=exits, starts=starts, notes=tuple(dict.fromkeys(notes)))


def _usable_exits(
    exits: tuple[PlanExit, ...], floor: MultiPolygon, notes: list[Note]
) -> tuple[PlanExit, ...]:
    usable: dict[str, PlanExit] = {}
    for way in exits:
        if (distance := way.shape.distance(floor)) > EXIT_REACH:
            message = f"dropped exit '{way.name}', which lies {distance:.2f} m from the floor"
            notes.append(Note(message, spot(way.shape)))
            continue
        name, count = way.name, 1
        while name in usable:
            count += 1
            name = f"{way.name}-{count}"
        usable[name] = replace(way, name=name)
    return tuple(usable.values())
