"""Where an exit could be, on a floor whose file marks none."""

import numpy as np
import shapely
from shapely import LineString, MultiPolygon
from shapely.ops import substring

from fempeds.plans.plan import PlanExit

# Lengths in metres.
NARROWEST, WIDEST = 0.7, 6.0
USUAL = 1.2
OUTDOORS = 3.0  # an opening that faces more floor within this is a niche
MOST = 12


def suggest_exits(reachable: MultiPolygon, floor: MultiPolygon) -> tuple[PlanExit, ...]:
    """The ends of stubs in the outer wall and of streets, or else the longest side's middle."""
    part = shapely.orient_polygons(max(reachable.geoms, key=lambda part: part.area))
    corners = shapely.get_coordinates(shapely.Polygon(part.exterior).simplify(0.02))[:-1]
    along = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(*along.T)
    ahead = along / lengths[:, None]
    behind = np.roll(ahead, 1, axis=0)
    turns = (
        behind[:, 0] * ahead[:, 1] - behind[:, 1] * ahead[:, 0]
    )  # The sine at each side's start.
    sides = shapely.linestrings(np.stack([corners, corners + along], axis=1))

    outward, middles = ahead[:, ::-1] * (1, -1), corners + along / 2
    views = np.stack([middles + 0.05 * outward, middles + OUTDOORS * outward], axis=1)
    outer = ~shapely.intersects(floor, shapely.linestrings(views))
    # A stub turns out of the wall, twice to the left round its end, and into the wall again.
    ends = (turns > 0.7) & (np.roll(turns, -1) > 0.7)
    stubs = ends & ((np.roll(turns, 1) < -0.3) & (np.roll(turns, -2) < -0.3))
    streets = ends & (np.maximum(np.roll(lengths, 1), np.roll(lengths, -1)) > 3 * lengths)
    chosen = np.flatnonzero(
        outer & (lengths >= NARROWEST) & np.where(lengths > WIDEST, streets, stubs)
    )
    lines: list[LineString] = list(
        sides[chosen[np.argsort(-lengths[chosen], kind="stable")[:MOST]]]
    )
    if not lines:
        side = sides[np.lexsort((-lengths, ~outer))[0]]
        ring = LineString(part.exterior.coords)
        middle = ring.project(side.centroid)
        half = min(USUAL, ring.length / 4) / 2
        middle = float(np.clip(middle, half, ring.length - half))
        lines = [substring(ring, middle - half, middle + half).simplify(1e-3)]
    return tuple(
        PlanExit(f"exit-{number}", line, line.length, marked=False)
        for number, line in enumerate(lines, 1)
    )
