"""Integrals over the zone that each cell sees, by rays from its centre.

In polar coordinates the 1/|y − x| of the repulsion cancels against r dr dθ, and a wall ends a ray.
The part of a zone that walls hide counts as the mean of the part that is seen.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import uintp
from scipy import sparse

from fempeds.arrays import Floats, Integers
from fempeds.building.weights import check_weights, expected_weights
from fempeds.cell_lists import CellList, listed, listing
from fempeds.compiled import kernel, part
from fempeds.meshing.mesh import WALL, Mesh
from fempeds.meshing.rays import RAYS, distance_to, fan, first_edge, next_edge, outlook
from fempeds.patches import Crew, Patches, next_patch
from fempeds.prefetch import read_ahead
from fempeds.ragged import STALE, Ragged, places, resize

_PROFILE_STEPS = 512
# A row holds the cells seen in groups of this many, whose sums need not wait for each other.
_GROUP = 4
_SEEN = np.dtype([("cells", "u4", _GROUP), ("first", "f4", _GROUP), ("second", "f4", _GROUP)])


class _Rays(NamedTuple):
    """A fan of rays: (k, 2) cosines and sines from the heading, and two weights for each ray."""

    turns: Floats
    weights: Floats
    profile: Floats  # The radial weight from the centre up to even steps of the radius.
    exits_are_empty: bool


class _Zones(NamedTuple):
    """The (3m, 2) `corners` and the passages `across`, and each cell's `heading` and radius."""

    corners: Floats
    across: Integers
    heading: Floats
    radii: Floats


class Sectors:
    """Two integrals of any density over each cell's zone, as a sparse matrix.

    A cell's rays are cast when it is first wanted, and again when it has turned.
    """

    def __init__(self, zones: _Zones, rays: _Rays, patches: Patches, weights: float) -> None:
        self.across, self._zones, self._rays, self._patches = zones.across, zones, rays, patches
        cells, threads = len(zones.radii), range(patches.threads)
        self.seen = Ragged.with_room((cells,), _SEEN, int(2 * weights / _GROUP) + 100)
        self._scratch = [
            (np.zeros((cells, 3)), np.empty(cells + _GROUP, np.uint32)) for _ in threads
        ]

    def turn(self, heading: Floats) -> None:
        _turn(heading, self._zones.heading, self.seen.rows)

    def everywhere(self, density: Floats) -> Floats:
        """(m, 2), for every cell."""
        wanted = listing(self._patches, np.ones(len(density), bool))
        return self.integrate(density, wanted, np.empty((len(density), 2)))

    def runs_seen(self, length: int) -> sparse.csr_array:
        """With the cells in runs of this length: whether any in one run sees any in another."""
        rows, runs = self.seen.rows, -(-len(self.seen.rows) // length)
        self.everywhere(np.zeros(len(rows)))
        order, counts = np.arange(rows["count"].sum()), rows["count"]
        places = order + np.repeat(rows["start"] - counts.cumsum() + counts, counts)
        seen = self.seen.entries["cells"][places].ravel() // length
        own = np.repeat(np.arange(len(rows)) // length, counts * _GROUP)
        new = np.append(True, (np.diff(seen) != 0) | (np.diff(own) != 0))
        return sparse.csr_array((np.ones(new.sum(), bool), (own[new], seen[new])), (runs, runs))

    def integrate(self, density: Floats, wanted: CellList, out: Floats) -> Floats:
        """Fill `out` (m, 2) for the wanted cells."""
        while True:
            known = self._zones, self._rays, self.seen, density, wanted, out
            self._patches.share(_integrate, *known, scratch=self._scratch)
            complete, self.seen = not self.seen.overflowed, self.seen.after_use()
            if complete:
                return out


class Bearings:
    """Headings turned to the nearest whole number of rays, so that they seldom change."""

    def __init__(self, cells: int) -> None:
        self._nearest = np.zeros((cells, 2))

    def of(self, heading: Floats) -> Floats:
        _round_bearings(heading, self._nearest)
        return self._nearest


def repulsion_sectors(
    mesh: Mesh,
    across: Integers,
    patches: Patches,
    heading: Floats,
    *,
    radius: float,
    angle: float,
    reach: Floats | None = None,
    strength: Callable[[Floats], Floats] | None = None,
) -> Sectors:
    """∫ (y − x)/|y − x|² ρ(y) dy over S(x, R, α): along the heading, and to its left.

    Along the heading, a ray that leaves through an exit sees empty floor: otherwise a jam would
    sustain itself. Sideways it counts as hidden, or people would all make for the exit's middle,
    and its flow would depend on the mesh.

    Args:
        reach: (m,), a radius for each cell to which the zone is stretched, keeping its weight.
        strength: A function of the distance to stand in for 1/|y − x|.
    """
    count = RAYS if angle <= np.pi else 2 * RAYS
    turns = fan(angle, count)
    middles = (np.arange(_PROFILE_STEPS) + 0.5) * radius / _PROFILE_STEPS
    radial = np.ones(_PROFILE_STEPS) if strength is None else strength(middles) * middles
    profile = np.concatenate([[0], np.cumsum(radial)]) * radius / _PROFILE_STEPS
    # Each ray carries the exact integral of cos θ and sin θ over its slice.
    rays = _Rays(turns, 2 * np.sin(angle / count / 2) * turns, profile, True)
    radii = np.full(mesh.cells, radius) if reach is None else reach
    return _sectors(mesh, across, patches, heading, radii, rays)


def disc_means(mesh: Mesh, patches: Patches, area: float) -> Sectors:
    """The mean density over the part of a disc of this area that each cell sees."""
    profile = np.linspace(0, 1, _PROFILE_STEPS + 1) ** 2
    rays = _Rays(fan(2 * np.pi, RAYS), np.full((RAYS, 2), 1 / RAYS), profile, False)
    radii = np.full(mesh.cells, (area / np.pi) ** 0.5)
    return _sectors(mesh, mesh.twins, patches, np.zeros((mesh.cells, 2)), radii, rays)


def _sectors(
    mesh: Mesh, across: Integers, patches: Patches, heading: Floats, radii: Floats, rays: _Rays
) -> Sectors:
    expected = expected_weights(radii, mesh.areas, len(rays.turns))
    check_weights(expected.sum(), mesh.size, radii.max())
    zones = _Zones(mesh.corners.reshape(-1, 2), across, np.array(heading, float), radii)
    return Sectors(zones, rays, patches, float(expected.sum()))


@kernel
def _round_bearings(heading: Floats, nearest: Floats) -> None:
    slice_angle, surely = np.pi / RAYS, np.cos(0.499 * np.pi / RAYS)
    for cell in range(uintp(len(heading))):
        if heading[cell, 0] * nearest[cell, 0] + heading[cell, 1] * nearest[cell, 1] < surely:
            turns = np.rint(np.arctan2(heading[cell, 1], heading[cell, 0]) / slice_angle)
            angle = turns % (2 * RAYS) * slice_angle
            nearest[cell, 0], nearest[cell, 1] = np.cos(angle), np.sin(angle)


@kernel
def _turn(heading: Floats, before: Floats, rows: Any) -> None:
    for cell in range(uintp(len(heading))):
        if (heading[cell, 0] != before[cell, 0]) | (heading[cell, 1] != before[cell, 1]):
            before[cell, 0], before[cell, 1] = heading[cell, 0], heading[cell, 1]
            rows[cell].count = STALE


@part
def _weight_within(profile: Floats, share: float) -> float:
    at = min(share, 1.0) * _PROFILE_STEPS
    step = uintp(min(int(at), _PROFILE_STEPS - 1))
    return profile[step] + (at - step) * (profile[step + uintp(1)] - profile[step])


@part
def _cast(zones: _Zones, rays: _Rays, own: int, seen: Ragged, sums: Floats, met: Integers) -> None:
    """Fill a cell's row, if there is room. `sums` (m, 3) is zeroed scratch space."""
    corners, whole, count = zones.corners, rays.profile[_PROFILE_STEPS], 0
    (x, y, hx, hy), per_metre = outlook(corners, zones.heading, own), 1 / zones.radii[own]
    visible = outside = hidden_first = hidden_second = 0.0
    for ray in range(len(rays.turns)):
        dx = hx * rays.turns[ray, 0] - hy * rays.turns[ray, 1]
        dy = hy * rays.turns[ray, 0] + hx * rays.turns[ray, 1]
        edge, share, passed = first_edge(corners, own, x, y, dx, dy), 0.0, 0.0
        while True:
            share = max(share, distance_to(corners, edge, x, y, dx, dy) * per_metre)
            weight = _weight_within(rays.profile, share) - passed
            passed += weight
            met[uintp(count)] = cell = uintp(edge) // uintp(3)
            count += sums[cell, 2] == 0
            sums[cell, 0] += weight * rays.weights[ray, 0]
            sums[cell, 1] += weight * rays.weights[ray, 1]
            sums[cell, 2] += abs(weight) + 1e-100
            visible += abs(weight) + 1e-100
            beyond = np.intp(zones.across[uintp(edge)])
            if share >= 1 or beyond < 0:
                break
            edge = next_edge(corners, beyond, x, y, dx, dy)
        if beyond < WALL and rays.exits_are_empty:
            outside += abs(whole - passed)
        else:
            hidden_first += (whole - passed) * rays.weights[ray, 0]
        hidden_second += (whole - passed) * rays.weights[ray, 1]

    row, groups = seen.rows[own], (count + _GROUP - 1) // _GROUP
    fits = resize(seen, row, groups)
    for entry in range(groups * _GROUP):
        # What fills the last group names the first cell again, whose sums are zero by then.
        cell, member = met[entry if entry < count else 0], entry % _GROUP
        if fits:
            group = seen.entries[row.start + entry // _GROUP]
            group.cells[member] = cell
            group.first[member] = sums[cell, 0] + hidden_first * sums[cell, 2] / (visible + outside)
            group.second[member] = sums[cell, 1] + hidden_second * sums[cell, 2] / visible
        sums[cell, 0] = sums[cell, 1] = sums[cell, 2] = 0.0


@kernel
def _integrate(
    crew: Crew,
    zones: _Zones,
    rays: _Rays,
    seen: Ragged,
    density: Floats,
    wanted: CellList,
    out: Floats,
    scratch: tuple[Floats, Integers],
) -> None:
    while next_patch(crew):
        for own in listed(crew, wanted):
            if seen.rows[own].count == STALE:
                _cast(zones, rays, np.intp(own), seen, scratch[0], scratch[1])
        for own in listed(crew, wanted):
            if seen.rows[own].count != STALE:
                first = second = 0.0
                for place in places(seen.rows[own]):
                    read_ahead(seen.entries, place)
                    group, part_first, part_second = seen.entries[place], 0.0, 0.0
                    for member in range(_GROUP):
                        value = density[group.cells[member]]
                        part_first += group.first[member] * value
                        part_second += group.second[member] * value
                    first, second = first + part_first, second + part_second
                out[own, 0], out[own, 1] = first, second
