"""Those who take the nearest exit, and whom an obstacle sends to another queue."""

import numpy as np
import shapely

from fempeds.arrays import Floats, Integers
from fempeds.improvement.cost_map.adjoint import LastOut
from fempeds.improvement.cost_map.detours import Legs, Waverers, first_bends, switching_costs
from fempeds.improvement.cost_map.footprints import Footprints
from fempeds.improvement.cost_map.forks import Catchment
from fempeds.improvement.cost_map.traffic import Traffic
from fempeds.meshing.distances import Terrain, shortest_walks
from fempeds.meshing.passages import FIRST_EXIT
from fempeds.routing.ways import Goal

_NO_WAY = 1e6  # m: infinity, but for that its differences are numbers
_MARGIN = 8.0  # m: an exit's catchment takes in the cells that would walk so much further to it


class Borders:
    """The two nearest exits of a `goal` from each cell, for the (m,) `people` who are bound there.

    Attributes:
        hole_costs: (2, m), `Catchment.hole_costs` over all the exits.
    """

    def __init__(self, traffic: Traffic, goal: Goal, last: LastOut, people: Floats) -> None:
        self._problem = problem = traffic.simulation.problem
        way, mesh, times = problem.finder.way(goal, 0.0), problem.mesh, traffic.passing_times()
        assert way.router is not None
        self._terrain = terrain = Terrain.of(mesh, way.across, np.ones(mesh.cells))
        self._nodes = nodes = terrain.nodes.reshape(-1, 3)
        codes = np.unique(way.across[way.across <= FIRST_EXIT])
        self._exits = [np.flatnonzero(way.across == code) for code in codes]
        self._walks = [np.minimum(shortest_walks(terrain, own), _NO_WAY) for own in self._exits]
        # Two rows more, since there may be no second exit, or none open at the start.
        lengths = np.array([own[nodes].mean(axis=1) for own in self._walks]).reshape(-1, mesh.cells)
        lengths = np.vstack([lengths, np.full((2, mesh.cells), _NO_WAY)])
        self._choices = np.argsort(lengths, axis=0)[:2]
        first, second = np.take_along_axis(lengths, self._choices, axis=0)
        self._slack = np.where(second < _NO_WAY, second - first, np.inf)

        self.hole_costs, outs = np.zeros((2, 2, mesh.cells))
        for number, (edges, walks) in enumerate(zip(self._exits, self._walks, strict=True)):
            near = lengths[number] < np.minimum(first + _MARGIN, _NO_WAY)
            known = edges, np.flatnonzero(near), walks[nodes[near]]
            catchment = Catchment(problem, way.router.potential, last, *known)
            self.hole_costs += catchment.hole_costs(people * (self._choices[0] == number), times)
            ranks, cells = np.nonzero((self._choices == number) & near)
            outs[ranks, cells] = catchment.last_out(cells, times[cells])
        self._stakes = people * (outs[1] - outs[0])

    def switching(self, storey: int, footprints: Footprints) -> Floats:
        """(p,): the person-seconds that an obstacle adds by making another exit the nearest."""
        longest = min(2 * np.abs(footprints.corners).max(), _MARGIN)
        cells = np.flatnonzero((self._slack < longest) & (self._stakes != 0))
        costs, firsts = np.zeros(len(footprints.places)), np.empty((len(cells), 2, 3), np.int64)
        if not len(cells):
            return costs
        parts, choices = list[Legs](), self._choices[:, cells].T
        for number in np.unique(choices):
            rows, ranks = np.nonzero(choices == number)
            before = sum(len(own.starts) for own in parts)
            legs, firsts[rows, ranks] = self._legs(number, self._nodes[cells[rows]], storey, before)
            parts.append(legs)
        legs = Legs(*map(np.concatenate, zip(*parts, strict=True)))
        waverers = Waverers(firsts, self._slack[cells], self._stakes[cells])
        outlines = footprints.outlines(self._problem.model.min_gap)
        switching_costs(legs, waverers, *outlines, longest, np.empty(len(legs.starts)), costs)
        return costs

    def _legs(self, way: int, starts: Integers, storey: int, before: int) -> tuple[Legs, Integers]:
        """The walks to an exit from some nodes, and their first legs, counted from `before`."""
        mesh, terrain, walks = self._problem.mesh, self._terrain, self._walks[way]
        order = np.argsort(walks)
        rank = order.argsort()
        order = order[: rank[starts].max() + 1]
        here = np.isin(order, self._nodes[mesh.surface == storey])
        points = terrain.corners[terrain.fans[terrain.fan_starts[order]]]
        door = shapely.multilinestrings(mesh.points[mesh.ends[self._exits[way]]])
        nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), door))[1::2]
        points, nearest = points @ np.array([1, 1j]), nearest @ np.array([1, 1j])
        bends = np.where(np.abs(np.abs(points - nearest) - walks[order]) < 1e-3, -1, 0)
        wanted = np.isin(order, starts)
        first_bends(points, walks[order], wanted, bends)
        leg_of, bent = before + np.cumsum(wanted) - 1, bends >= 0
        legs = Legs(
            points[wanted],
            np.where(bent, points[bends], nearest)[wanted],
            np.where(bent, leg_of[bends], -1)[wanted],
            (here | (bent & here[bends]))[wanted],
        )
        return legs, leg_of[rank[starts]]
