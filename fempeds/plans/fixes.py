"""The user's fixes, applied to the polygons of a plan of any format.

A reader that can do better applies a fix itself, and lists it in `Plan.applied`: a drawing's
reader takes `open`, `wall`, `indoors` and `outdoors` before it decides on its faces.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Point, Polygon

from fempeds.plans.doorways import assume_doors, unexplained
from fempeds.plans.exits import WALL_DEPTH, edge_along, marked_exits
from fempeds.plans.names import alike
from fempeds.plans.notes import Doubt, Note
from fempeds.plans.plan import Plan, PlanDoor, PlanExit, PlanRoom
from fempeds.plans.repair import THIN_WALL
from fempeds.plans.shapes import (
    SEAM,
    closed,
    inside_of,
    merge,
    opened,
    parts,
    polygons,
    spot,
    union,
)
from fempeds.scenario.plan import Fix, PlanSource
from fempeds.scenario.shapes import as_line

REACH = 1.0  # m: how far from an exit or a doubt the point of its fix may lie


def fix_at(kind: str, where: Geometry | tuple[float, float]) -> Fix:
    """A fix to offer with a doubt, to the millimetre: along a line, or at a point of a shape."""
    if kind in ("open", "wall", "exit"):
        return Fix(kind=kind, line=shapely.get_coordinates(where).round(3) + 0.0)
    x, y = np.round(spot(where) if isinstance(where, Geometry) else where, 3) + 0.0
    return Fix(kind=kind, at=(x, y))


def fixes_on(source: PlanSource, storey: str | None) -> list[Fix]:
    """The fixes that are meant for the storey of that name in the file."""
    return [fix for fix in source.fixes if fix.storey is None or alike(fix.storey, storey or "")]


def shape_of(fix: Fix) -> Geometry:
    """A fix's line or point, in metres."""
    return Point(fix.at or ()) if fix.line is None else as_line(fix.line)


def exit_areas(fixes: Iterable[Fix]) -> list[Geometry]:
    """The areas that closed `exit` lines surround. Each marks all the offered exits in it."""
    lines = [shape_of(fix) for fix in fixes if fix.kind == "exit"]
    return [inside_of(line) for line in lines if line.is_closed]


def unmet(fix: Fix, reason: str) -> Doubt:
    """The doubt for a fix that changes nothing, as after a new issue of the drawing."""
    message = f"the fix '{fix.kind}' changes nothing: {reason}. Move it or delete it"
    at = None if fix.at is None and fix.line is None else spot(shape_of(fix))
    return Doubt(message, at, kind="fix_unused", exits=1)


def apply_fixes(plan: Plan, source: PlanSource) -> Plan:
    """The plan after each fix that its reader left, but for `accept`. Floor comes before exits."""
    fixes = [fix for fix in fixes_on(source, plan.level) if fix.kind != "accept"]
    fixes.sort(key=lambda fix: list(_FIXES).index(fix.kind))
    plan = _applied(plan, [fix for fix in fixes if fix.kind in ("indoors", "outdoors", "open")])
    if source.assume_doors:
        plan = assume_doors(plan)
        # An exit takes in a room that adjoins no floor, and its neighbours then open on that.
        apart = [f for f in fixes if f.kind == "exit" and not shape_of(f).is_closed]
        apart = [fix for fix in apart if not plan.floor.dwithin(shape_of(fix), WALL_DEPTH)]
        if (wider := _applied(plan, apart)) is not plan:
            plan = assume_doors(wider)
    plan = _applied(plan, fixes)
    for line in (shape_of(fix) for fix in fixes if fix.kind == "wall"):
        plan = replace(plan, doors=_doors_beside(plan.doors, line))
    missed = [unmet(fix, _FIXES[fix.kind].why_unmet) for fix in fixes if fix not in plan.applied]
    return replace(plan, notes=(*plan.notes, *missed))


def _applied(plan: Plan, fixes: list[Fix]) -> Plan:
    """A fix may meet floor only after another has added it, so their order does not matter."""
    before = None
    while plan is not before:
        before = plan
        for fix in fixes:
            fixed = None if fix in plan.applied else _FIXES[fix.kind].apply(plan, shape_of(fix))
            if fixed is not None and not fixed.floor.is_empty:
                plan = replace(fixed, applied=(*fixed.applied, fix))
    return plan


def _with_floor(plan: Plan, floor: Geometry, **changes: tuple) -> Plan:
    return replace(plan, floor=merge(polygons(floor)), mesh=None, **changes)  # type: ignore[arg-type]


def _taken_in(plan: Plan, rooms: list[PlanRoom]) -> Plan:
    floor = closed(union([plan.floor, *(room.outline for room in rooms)]))
    left_out = tuple(room for room in plan.left_out if room not in rooms)
    return _with_floor(plan, floor, rooms=(*plan.rooms, *rooms), left_out=left_out)


def _indoors(plan: Plan, point: Point) -> Plan | None:
    if plan.floor.intersects(point):
        return plan  # It settles a doubt on whether the place is indoors.
    holes = [Polygon(ring) for part in plan.floor.geoms for ring in part.interiors]
    rooms = [room for room in plan.left_out if room.outline.intersects(point)] or [
        PlanRoom("", part)
        for hole in holes
        if hole.intersects(point)
        for part in polygons(hole.difference(plan.floor))
        if part.intersects(point)
    ]
    if not rooms:
        return None
    room = min(rooms, key=lambda room: room.outline.area)
    inner = [way for way in plan.exits if way.shape.centroid.dwithin(room.outline, WALL_DEPTH)]
    plan = replace(_taken_in(plan, [room]), exits=tuple(w for w in plan.exits if w not in inner))
    for way in inner:  # What led out to that place now leads into it.
        plan = (isinstance(way.shape, LineString) and _open(plan, way.shape)) or plan
    return plan


def _outdoors(plan: Plan, point: Point) -> Plan | None:
    rooms = [room for room in plan.rooms if room.outline.intersects(point)]
    places = [room.outline for room in rooms] or [
        p for p in plan.floor.geoms if p.intersects(point)
    ]
    if not places:
        return plan if any(room.outline.intersects(point) for room in plan.left_out) else None
    gone = min(places, key=lambda place: place.area)
    floor = union([opened(plan.floor.difference(gone))])
    doors = [door for door in plan.doors if door.line.centroid.dwithin(gone, WALL_DEPTH / 2)]
    # They may lead on to a balcony, so they are only offered.
    lines = edge_along([door.line for door in doors], floor, WALL_DEPTH) if floor else []
    offered = [PlanExit("door", line, line.length, marked=False) for line in lines if line]
    return _with_floor(
        plan,
        floor,
        rooms=tuple(room for room in plan.rooms if room.outline is not gone),
        doors=tuple(door for door in plan.doors if door not in doors),
        exits=(*(way for way in plan.exits if way.shape.dwithin(floor, 2 * SEAM)), *offered),
    )


def _open(plan: Plan, line: LineString) -> Plan | None:
    band = line.buffer(WALL_DEPTH, cap_style="flat")
    behind = [r for r in plan.left_out if r.outline.intersection(band).area > 0.1 * band.area]
    if not plan.floor.intersects(band):
        return None
    plan = _taken_in(plan, behind) if behind else plan
    near = polygons(plan.floor.intersection(band))
    doorway = shapely.convex_hull(shapely.multipolygons(near)) if near else Polygon()
    if doorway.difference(plan.floor).area > 1e-4:
        floor = plan.floor.union(doorway.buffer(1e-6, join_style="mitre"))
        return _with_floor(plan, floor, doors=(*plan.doors, PlanDoor("", line, line.length)))
    if behind:
        return plan
    ways = [replace(way, marked=False) for way in marked_exits([("door", line)], plan.floor, [])]
    if not ways or any(way.shape.buffer(THIN_WALL).covers(ways[0].shape) for way in plan.exits):
        return None
    note = Note("the fix 'open' leads outdoors. A run leaves by it only as an 'exit'", spot(line))
    return replace(plan, exits=(*plan.exits, *ways), notes=(*plan.notes, note))


def _wall(plan: Plan, line: LineString) -> Plan | None:
    wall = line.buffer(THIN_WALL / 2, cap_style="square", join_style="mitre")
    band = line.buffer(WALL_DEPTH / 2, cap_style="flat")
    exits = tuple(
        replace(way, shape=part, width=min(way.width, part.length)) if part != way.shape else way
        for way in plan.exits
        if not band.contains(way.shape.centroid)
        for part in _left_open(way.shape, line, band)
    )
    if exits == plan.exits and wall.intersection(plan.floor).area < 1e-4:
        return None
    return _with_floor(plan, plan.floor.difference(wall), exits=exits)


def _doors_beside(doors: Iterable[PlanDoor], wall: LineString) -> tuple[PlanDoor, ...]:
    """What a wall leaves of the doors. Its ends reach half its thickness past its line."""
    band = wall.buffer(WALL_DEPTH / 2, cap_style="flat")
    ends = wall.buffer(THIN_WALL / 2, cap_style="square", join_style="mitre")
    return tuple(
        replace(door, line=part, width=min(door.width, part.length)) if part != door.line else door
        for door in doors
        for part in _left_open(door.line, wall, band.union(ends))
    )


def _left_open(opening: Geometry, wall: LineString, band: Polygon) -> list[Geometry]:
    """What a wall leaves of an opening that it runs along. One that only meets it takes nothing."""
    shut = opening.intersection(band)
    along = wall.project(shapely.points(shapely.get_coordinates(shut)))
    if opening.area or not shut.length or np.ptp(along) < shut.length / 2:
        return [opening]
    return [part for part in parts(opening.difference(band)) if part.length > THIN_WALL]


def _exit(plan: Plan, line: LineString) -> Plan | None:
    if line.is_closed:
        area = inside_of(line)
        if held := [way for way in plan.exits if area.intersects(way.shape.centroid)]:
            exits = (replace(way, marked=way.marked or way in held) for way in plan.exits)
            return replace(plan, exits=tuple(exits))
    ways = marked_exits([("exit", line)], plan.floor, [])
    if not ways:  # It may be the door of a room that was left out for want of one.
        rooms = [room for room in unexplained(plan) if room.outline.dwithin(line, WALL_DEPTH)]
        if not rooms:
            return None
        room = min(rooms, key=lambda room: room.outline.distance(line.centroid))
        plan = _taken_in(plan, [room])
        if not (ways := marked_exits([("exit", line)], plan.floor, [])):
            return None
    band = ways[0].shape.buffer(WALL_DEPTH / 2, cap_style="flat")
    same = [way for way in plan.exits if way.shape.intersection(band).length > 0.05]
    way = replace(same[0], shape=ways[0].shape, width=ways[0].width) if same else ways[0]
    kept = [other for other in plan.exits if other not in same]
    return replace(plan, exits=(*kept, replace(way, marked=True)))


def _not_exit(plan: Plan, point: Point) -> Plan | None:
    nearest = min(plan.exits, key=lambda way: way.shape.distance(point), default=None)
    if nearest is None or nearest.shape.distance(point) > REACH:
        return None
    return replace(plan, exits=tuple(way for way in plan.exits if way is not nearest))


class _Rule(NamedTuple):
    """What a kind of fix does. `apply` gives None where the fix meets nothing."""

    apply: Callable[[Plan, Geometry], Plan | None]
    why_unmet: str


# In the order in which they are applied.
_FIXES = {
    "indoors": _Rule(_indoors, "no walls enclose that point"),
    "outdoors": _Rule(_outdoors, "there is no floor at that point, or no other"),
    "open": _Rule(_open, "no wall beside the floor runs along that line"),
    "wall": _Rule(_wall, "that line crosses no floor"),
    "not_exit": _Rule(_not_exit, f"no exit lies within {REACH:g} m"),
    "exit": _Rule(_exit, "that line does not run along the floor's edge"),
}
