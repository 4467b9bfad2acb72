"""The obstacle at many places: the cells under it, and the gaps that it leaves to each side."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from fempeds.arrays import Flags, Floats, Integers
from fempeds.meshing import WALL, Mesh

_PIXELS, _STENCIL, _WALL_POINTS, _DIRECTIONS = 60_000, 7, 3000, 16
_ISLAND, _ALONE = 15.0, 1.5  # m: the longest outline of such a thing, and the floor round it
_TRIES = 4  # to find a wall across the way that no other hides
_DETOUR = 2.1  # The way round a column is at most twice that through it.
FAR = 6.0  # m: a wider gap holds nobody up


class CellFinder:
    """Finds the cell at a point, among some of one storey, to the nearest pixel."""

    def __init__(self, mesh: Mesh, cells: Integers) -> None:
        corners = mesh.corners[cells]
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        self._pixel = max(np.sqrt(np.prod(high - low) / _PIXELS), mesh.size / 6)
        self._origin = complex(*(low - self._pixel))
        x, y = (
            np.arange(a - self._pixel / 2, b + 2 * self._pixel, self._pixel)
            for a, b in zip(low, high, strict=True)
        )
        points = shapely.points(*np.meshgrid(x, y, indexing="ij")).ravel()
        cell, pixel = shapely.STRtree(points).query(shapely.polygons(corners), "intersects")
        self._image = np.full((len(x), len(y)), WALL)
        self._image.flat[pixel] = cell

    def __call__(self, points: np.ndarray) -> Integers:
        """The row in those cells of each complex point, or `WALL`."""
        at = (points - self._origin) / self._pixel
        x, y = (
            np.clip(v, 0, n - 1).astype(int)
            for v, n in zip((at.real, at.imag), self._image.shape, strict=True)
        )
        return self._image[x, y]


class Walls:
    """Complex `points` along the walls of some cells. Exits are no walls.

    Nor is a column or a bench that stands alone, since people pass on its other side as well.
    """

    def __init__(self, mesh: Mesh, cells: Integers) -> None:
        edges = (3 * cells[:, None] + np.arange(3)).ravel()
        exits = np.concatenate([tag.edges for tag in mesh.tagged("exit").values()])
        edges = np.setdiff1d(edges[mesh.twins[edges] == WALL], exits)
        lines = shapely.multilinestrings(mesh.points[mesh.ends[edges]])
        lines = shapely.get_parts(shapely.line_merge(lines))
        small = np.flatnonzero(shapely.is_closed(lines) & (shapely.length(lines) < _ISLAND))
        own, _ = shapely.STRtree(lines).query(lines[small], "dwithin", distance=_ALONE)
        lines = np.delete(lines, small[np.bincount(own, minlength=len(small)) == 1])
        step = max(mesh.lengths[edges].sum() / _WALL_POINTS, mesh.size / 2)
        points, self._line = shapely.get_coordinates(
            shapely.segmentize(lines, step), return_index=True
        )
        self.points = points @ np.array([1, 1j])
        self._lines = shapely.multilinestrings(lines)
        shapely.prepare(self._lines)
        self._along = np.cumsum(np.abs(np.diff(self.points, prepend=0)))
        self._round = np.where(shapely.is_closed(lines), shapely.length(lines), np.inf)[self._line]

    def hide(self, places: np.ndarray, points: np.ndarray) -> Flags:
        """Whether a wall stands between each place and its point."""
        ends = np.column_stack([places, places + 0.99 * (points - places)])
        return shapely.intersects(self._lines, shapely.linestrings(ends.real, ends.imag))

    def same(self, one: Integers, other: Integers) -> Flags:
        """Whether they lie on one wall, with no exit or stair between."""
        return self._line[one] == self._line[other]

    def joined(self, one: Integers, other: Integers) -> Flags:
        """Whether a wall leads fairly straight from one point to the other, with no way between."""
        along = np.abs(self._along[one] - self._along[other])
        along = np.minimum(along, self._round[one] - along)
        straight = np.abs(self.points[one] - self.points[other])
        return self.same(one, other) & (along <= _DETOUR * straight + 1e-6)


class Gaps(NamedTuple):
    """What an obstacle leaves free to each side.

    Attributes:
        widths: (p, 2), in metres.
        ends: (p, 2), the complex points on the walls. With no wall, one lies far across the flow.
        only_way: (p,), whether one wall runs from end to end, with no other way out between.
    """

    widths: Floats
    ends: np.ndarray
    only_way: Flags


@dataclass(frozen=True)
class Footprints:
    """A `shape` round the origin, at (p,) `places` that are complex numbers."""

    shape: Geometry
    places: np.ndarray
    find: CellFinder

    @cached_property
    def corners(self) -> np.ndarray:
        return shapely.get_coordinates(self.shape.convex_hull)[:-1] @ np.array([1, 1j])

    @cached_property
    def under(self) -> Integers:
        """(p, q): the cells under even points of the shape, or `WALL`."""
        west, south, east, north = self.shape.bounds
        steps = (np.arange(_STENCIL) + 0.5) / _STENCIL
        x, y = np.meshgrid(west + (east - west) * steps, south + (north - south) * steps)
        points = (x + 1j * y)[shapely.contains_xy(self.shape, x, y)]
        return self.find(self.places[:, None] + (points if len(points) else np.zeros(1)))

    def outlines(self, min_gap: float) -> tuple[np.ndarray, Flags]:
        """(p, c): the corners of its hull, anticlockwise, and whether nobody can pass each.

        Such a corner reaches into the wall, since the slit beside it is closed.
        """
        hull = self.shape.convex_hull
        hull = shapely.orient_polygons(hull.simplify(hull.length / 200))
        corners = shapely.get_coordinates(hull)[:-1] @ np.array([1, 1j])
        sides = np.sign(corners - np.roll(corners, 1))
        outward = np.sign(sides - np.roll(sides, -1))
        tips = self.places[:, None] + corners + min_gap * np.sqrt(2) * outward
        shut = self.find(tips) == WALL
        return np.where(shut, tips, self.places[:, None] + corners), shut

    def mean(self, values: np.ndarray) -> np.ndarray:
        """(p,): that of (k,) values under each, with none off the floor."""
        return np.append(values, 0)[self.under].mean(axis=1)

    def reach(self, directions: np.ndarray) -> Floats:
        """How far the shape extends in each of these unit directions."""
        return (directions[..., None].conj() * self.corners).real.max(axis=-1)

    def gaps(self, walls: Walls, flow: np.ndarray) -> Gaps:
        """Those to the nearest wall, and to the nearest other that is in sight."""
        trees = (KDTree(np.column_stack([z.real, z.imag])) for z in (self.places, walls.points))
        reach = FAR + np.abs(self.corners).max()
        pairs = next(trees).sparse_distance_matrix(next(trees), reach, output_type="ndarray")
        place, point = pairs["i"], pairs["j"]
        offset, apart = walls.points[point] - self.places[place], np.zeros(len(place))
        for direction in np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS):
            beyond = (offset * direction.conjugate()).real - self.reach(np.array(direction))
            apart = np.maximum(apart, beyond)

        def nearest(apart: Floats, far: np.ndarray) -> tuple[Floats, np.ndarray, Integers]:
            width, end, found = np.full(len(flow), FAR), far.copy(), np.zeros(len(flow), int)
            np.minimum.at(width, place, apart)
            best = apart == width[place]
            end[place[best]], found[place[best]] = offset[best], point[best]
            return width, self.places + end, found

        first, end, found = nearest(apart, aside := 1j * reach * flow)
        aside *= np.where(((end - self.places) * flow.conj()).imag > 0, -1, 1)
        beyond, hidden = found, np.ones(len(flow), bool)
        for _ in range(_TRIES):
            rows = np.flatnonzero(hidden[place])
            apart[rows[walls.joined(point[rows], beyond[place[rows]])]] = np.inf
            second, other, beyond = nearest(apart, aside)
            hidden = walls.hide(self.places, other) & (second < FAR)
        widths, ends = np.column_stack([first, second]), np.column_stack([end, other])
        return Gaps(widths, ends, walls.same(found, beyond))
