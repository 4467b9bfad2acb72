"""The shapes that a file marks as exits."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely import Geometry, LineString, MultiPolygon, Polygon

from fempeds.plans.plan import Note, PlanExit
from fempeds.plans.repair import EXIT_REACH, mend, parts, spot

WALL_DEPTH = 0.6  # m: how far from the floor an exit may be drawn, across an outer wall


def marked_exits(
    shapes: Iterable[tuple[str, Geometry]], floor: MultiPolygon, notes: list[Note]
) -> list[PlanExit]:
    """Exits from named lines and areas. What lies just off the floor moves onto its boundary."""
    exits = []
    for name, drawn in shapes:
        for shape in mend([drawn], notes) if isinstance(drawn, Polygon) else [drawn]:
            if isinstance(shape, Polygon) and (inside := shape.intersection(floor)).area > 1e-6:
                corners = shapely.get_coordinates(shapely.oriented_envelope(inside))
                width = float(np.hypot(*np.diff(corners, axis=0).T).max())
                exits.append(PlanExit(name, shape, width))
            elif line := _on_boundary(shape, floor):
                if line.distance(shape) > EXIT_REACH:
                    notes.append(Note(f"moved exit '{name}' onto the floor's edge", spot(line)))
                exits.append(PlanExit(name, line, line.length))
            else:
                message = f"dropped exit '{name}', which does not lie along the floor's edge"
                notes.append(Note(message, spot(shape)))
    return exits


def _on_boundary(shape: Geometry, floor: MultiPolygon) -> LineString | None:
    """The longest stretch of the floor's boundary that faces a shape."""
    if shape.length == 0 or (distance := shape.distance(floor.boundary)) > WALL_DEPTH:
        return None
    outline = shape.exterior if isinstance(shape, Polygon) else shape
    corners = shapely.get_coordinates(outline)
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    for reach in (1e-6, distance + EXIT_REACH, WALL_DEPTH):
        band = shapely.union_all(shapely.buffer(sides, reach, cap_style="flat"))
        near = [part for part in parts(floor.boundary.intersection(band)) if part.length > 0]
        stretches = parts(shapely.line_merge(shapely.MultiLineString(near)))
        longest = max(stretches, key=lambda line: line.length, default=None)
        if longest is not None and longest.length > min(0.3, outline.length / 2):
            return longest
    return None
