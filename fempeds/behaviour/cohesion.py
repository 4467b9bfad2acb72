"""The pull towards the people in a sector that grows until it holds a given mass."""

from typing import NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Floats, Integers
from fempeds.cell_lists import CellList, listed
from fempeds.compiled import kernel, part
from fempeds.meshing.mesh import Mesh
from fempeds.meshing.rays import RAYS, distance_to, fan, first_edge, next_edge, outlook
from fempeds.patches import Crew, Patches, next_patch


def cohesion(
    mesh: Mesh,
    across: Integers,
    patches: Patches,
    heading: Floats,
    wanted: CellList,
    *,
    counted: Floats,
    attraction: Floats,
    radius: float,
    angle: float,
    mass: float,
) -> Floats:
    """(m, 2): ∫ (y − x) attraction(y) dy over S(x, R_c, α), for the wanted cells.

    R_c grows until the sector holds the `mass` p of the density `counted`, or reaches `radius`.
    """
    corners, pull = mesh.corners.reshape(-1, 2), np.zeros((mesh.cells, 2))
    turns = fan(angle, max(round(4 * RAYS * angle / (2 * np.pi)), RAYS))
    radius = min(radius, float(np.hypot(*np.ptp(mesh.points, axis=0))))
    rings = int(np.clip(2 * radius / mesh.size, 16, 256)) if np.isfinite(mass) else 1
    zone = _Zone(turns, angle / len(turns), radius, mass)
    known = corners, across, heading, wanted, counted, attraction, zone
    patches.share(_attract, *known, pull, scratch=list(np.empty((patches.threads, rings, 3))))
    return pull


class _Zone(NamedTuple):
    turns: Floats
    slice_angle: float
    radius: float
    mass: float


@kernel
def _attract(
    crew: Crew,
    corners: Floats,
    across: Integers,
    heading: Floats,
    wanted: CellList,
    counted: Floats,
    attraction: Floats,
    zone: _Zone,
    pull: Floats,
    rings: Floats,
) -> None:
    """`rings` (k, 3) is scratch space for the mass and the pull in each ring of the sector."""
    while next_patch(crew):
        for own in listed(crew, wanted):
            _pull_on(np.intp(own), corners, across, heading, counted, attraction, zone, pull, rings)


@part
def _pull_on(
    own: int,
    corners: Floats,
    across: Integers,
    heading: Floats,
    counted: Floats,
    attraction: Floats,
    zone: _Zone,
    pull: Floats,
    rings: Floats,
) -> None:
    width, chord = zone.radius / len(rings), 2 * np.sin(zone.slice_angle / 2)
    x, y, hx, hy = outlook(corners, heading, own)
    for ring in range(len(rings)):
        rings[ring, 0] = rings[ring, 1] = rings[ring, 2] = 0.0
    for ray in range(len(zone.turns)):
        dx = hx * zone.turns[ray, 0] - hy * zone.turns[ray, 1]
        dy = hy * zone.turns[ray, 0] + hx * zone.turns[ray, 1]
        edge, near = first_edge(corners, own, x, y, dx, dy), 0.0
        while True:
            far = min(max(near, distance_to(corners, edge, x, y, dx, dy)), zone.radius)
            cell = uintp(edge) // uintp(3)
            if counted[cell] > 0:
                for ring in range(int(near / width), min(int(far / width) + 1, len(rings))):
                    a, b = max(near, ring * width), min(far, (ring + 1) * width)
                    moment = attraction[cell] * (b**3 - a**3) / 3 * chord
                    rings[ring, 0] += counted[cell] * (b * b - a * a) / 2 * zone.slice_angle
                    rings[ring, 1] += moment * dx
                    rings[ring, 2] += moment * dy
            near, beyond = far, np.intp(across[uintp(edge)])
            if far >= zone.radius or beyond < 0:
                break
            edge = next_edge(corners, beyond, x, y, dx, dy)
    left = zone.mass
    for ring in range(len(rings)):
        share = 1.0 if rings[ring, 0] <= left else left / rings[ring, 0]
        pull[own, 0] += share * rings[ring, 1]
        pull[own, 1] += share * rings[ring, 2]
        left -= rings[ring, 0]
        if left <= 0:
            break
