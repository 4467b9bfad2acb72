"""Who comes against each kin, where people have several goals or some stand still."""

import numpy as np
from numba import uintp

from fempeds.arrays import Floats, Integers
from fempeds.cell_lists import OCCUPIED, Awake, CellList, end_list, listed
from fempeds.compiled import kernel
from fempeds.density.convoys import Walkers
from fempeds.patches import Crew, Patches, ends_of, next_patch


class Counterflow:
    """For kin who each take the route with their number in `way`.

    Attributes:
        present: Whether anybody may be in anybody's way.
    """

    def __init__(self, cells: int, patches: Patches, way: Integers) -> None:
        self._patches, self._way, self.present = patches, way, False
        (self._flux, self._mean), self._opposing = np.zeros((2, cells, 2)), np.zeros(cells)

    def survey(self, walkers: Walkers, routes: Floats, *, present: bool) -> None:
        """Take in how everybody walks along the (goals, m, 2) `routes`."""
        if present:
            known = walkers.awake, walkers.together, self._way, routes
            self._patches.share(_sum_directions, *known, False, self._flux)
        elif self.present:
            self._opposing[:] = 0.0
        self.present = present

    def mean_heading(self, walkers: Walkers, routes: Floats) -> Floats:
        known = walkers.awake, walkers.together, self._way, routes
        self._patches.share(_sum_directions, *known, True, self._mean)
        return self._mean

    def against(self, walkers: Walkers, route: Floats) -> Floats:
        """(m,), the density that comes against a route. Who stands or crosses counts as half."""
        known = walkers.awake, walkers.total, self._flux, route
        self._patches.share(_oppose, *known, self._opposing)
        return self._opposing

    def hindered(self, cells: CellList, ahead: Floats, least: float, closeness: Floats) -> CellList:
        """Those of the cells that sense over the `least` ahead, or stand closer than usual."""
        dense = np.empty_like(cells)
        self._patches.share(_list_dense, cells, ahead, least, closeness, dense)
        return dense


@kernel
def _sum_directions(
    crew: Crew,
    awake: Awake,
    density: Floats,
    way: Integers,
    routes: Floats,
    mean: bool,
    out: Floats,
) -> None:
    """Σρw over the kin, or their `mean` w. An empty cell takes that of the first route."""
    while next_patch(crew):
        for cell in listed(crew, awake.cells):
            weight = 1e-9 * mean
            x, y = weight * routes[0, cell, 0], weight * routes[0, cell, 1]
            for kin in range(len(way) if awake.steps[cell] == OCCUPIED else 0):
                own, route = density[kin, cell], way[kin]
                x, y = x + own * routes[route, cell, 0], y + own * routes[route, cell, 1]
                weight += own
            out[cell, 0], out[cell, 1] = (x / weight, y / weight) if mean else (x, y)


@kernel
def _oppose(
    crew: Crew, awake: Awake, total: Floats, flux: Floats, route: Floats, out: Floats
) -> None:
    while next_patch(crew):
        for cell in listed(crew, awake.cells):
            along = flux[cell, 0] * route[cell, 0] + flux[cell, 1] * route[cell, 1]
            out[cell] = (total[cell] - along) / 2 if awake.steps[cell] == OCCUPIED else 0.0


@kernel
def _list_dense(
    crew: Crew, moving: CellList, ahead: Floats, least: float, closeness: Floats, dense: CellList
) -> None:
    while next_patch(crew):
        end = ends_of(crew)[0]
        for cell in listed(crew, moving):
            dense[end], end = cell, end + uintp((ahead[cell, 0] > least) | (closeness[cell] != 1))
        end_list(crew, dense, end)
