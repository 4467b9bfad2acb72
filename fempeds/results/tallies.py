"""Who is in each room, storey and crowd, and who passes each door, stair and waypoint."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from fempeds.arrays import Floats, Integers
from fempeds.results.downstream import NONE, next_openings
from fempeds.results.record import Series
from fempeds.results.rims import Rims
from fempeds.results.snapshots import Delays
from fempeds.simulation.interface import FloorSimulation
from fempeds.simulation.problem import Problem

# So many agents may be pushed back through a door, and not count as having turned.
_JOSTLING = 2.0


class Tallies:
    """A row for each of a record's. The *areas* are the rooms and then the storeys, and the
    *openings* the doors and then the stairs, which are counted at their feet.

    Attributes:
        placed: The people in each area at the start.
        series: By name, with a column for each area, stretch, crowd, opening or waypoint:
            `inside`, the people in an area; `leaving`, the persons/s who walk out of it;
            `crossing`, those who cross each stretch of the `rims`, either way;
            `left`, those of a crowd who are inside or still to come;
            `forward` and `backward`, all who have passed an opening; `queue`, those held before it;
            `served`, all who have had their turn at a waypoint.
    """

    def __init__(self, simulation: FloorSimulation) -> None:
        self._simulation, problem = simulation, simulation.problem
        mesh, stairs = problem.mesh, problem.layout.building.stairs
        tails, heads = mesh.points[mesh.ends].transpose(1, 0, 2)
        self._normals = np.ascontiguousarray((heads - tails)[:, ::-1] * (1, -1))
        shares = _shares(problem)
        self._areas = (shares * mesh.areas).tocsr()
        self.rims = Rims(problem, shares)
        self.placed = self._areas @ simulation.density()

        tags = [door.tag for door in problem.doors]
        tags += [mesh.tagged("foot")[stair.name] for stair in stairs]
        self._opening = np.full(3 * mesh.cells, NONE)
        ends = enumerate((mesh.tagged("head")[stair.name] for stair in stairs), len(problem.doors))
        for number, tag in [*enumerate(tags), *ends]:
            self._opening[tag.edges] = self._opening[tag.back] = number
        counted = simulation.gatekeeper.edges
        forth, back = [tag.edges for tag in tags], [tag.back for tag in tags]
        self._through = _sums(counted, forth) - _sums(counted, back)
        self._balance = np.zeros((len(simulation.crossed), len(tags)))
        self._passed, self._jostling = (
            np.zeros((2, len(tags))),
            _JOSTLING if simulation.spread else 0.0,
        )

        crowds = len(problem.scenario.crowds)
        self._joins = np.array([inflow.arrivals.crowd for inflow in problem.inflows], np.int64)
        self._crowds_placed = self._by_crowd()
        widths = dict.fromkeys(("inside", "leaving"), len(self.placed)) | {"left": crowds}
        widths |= dict.fromkeys(("forward", "backward", "queue"), len(tags))
        widths |= {"crossing": len(self.rims.owners)}
        widths |= {"served": len(problem.scenario.waypoints), "time": 1}
        self.series = {name: Series([""] * width) for name, width in widths.items()}

    def add_row(self, delays: Delays) -> None:
        simulation = self._simulation
        to_come = simulation.waiting_outside(math.inf)
        forward, backward = self._passes()
        leaving, crossing = self.rims.flows(delays.flux)
        row = {
            "time": [simulation.time],
            "inside": self._areas @ delays.density,
            "leaving": leaving,
            "crossing": crossing,
            "left": self._by_crowd() + np.bincount(self._joins, to_come, len(self._crowds_placed)),
            "forward": forward,
            "backward": backward,
            "queue": self._queues(delays),
            "served": simulation.served,
        }
        for name, values in row.items():
            self.series[name].append(values)

    def crowd_sizes(self) -> Floats:
        """All of each crowd who were placed or have entered."""
        entered = self._simulation.entered
        return self._crowds_placed + np.bincount(self._joins, entered, len(self._crowds_placed))

    def _by_crowd(self) -> Floats:
        simulation, crowds = self._simulation, range(len(self._simulation.scenario.crowds))
        if len(crowds) == 1:
            return np.array([simulation.inside()])
        areas = simulation.problem.mesh.areas
        return np.array([np.einsum("m,m", simulation.density(crowd), areas) for crowd in crowds])

    def _passes(self) -> Floats:
        """(2, openings). Those who brush along a line or jostle in a doorway cross it to and fro,
        so only the balance of each goal counts, and a turn only once it is over `_jostling`."""
        balance = (self._through @ self._simulation.crossed.T).T
        settled = np.clip(self._balance, balance - self._jostling, balance + self._jostling)
        self._passed += _each_way(settled - self._balance)
        self._balance[:] = settled
        return self._passed + _each_way(balance - settled)

    def _queues(self, delays: Delays) -> Floats:
        """By opening. Those with none ahead, whose number is `NONE`, fall into a first bin."""
        queues = np.zeros(self._through.shape[0] + 1)
        for goal, people in delays.held.items() if len(queues) > 1 else ():
            way, cells = self._simulation.navigation.ways[goal], np.flatnonzero(people > 0)
            known = way.route.direction, way.across, self._normals, self._opening
            queues += np.bincount(next_openings(cells, *known) + 1, people[cells], len(queues))
        return queues[1:]

    def state(self) -> dict[str, Floats]:
        rows = {f"tally_{name}": series.rows for name, series in self.series.items()}
        return rows | {"tally_balance": self._balance, "tally_passed": self._passed}

    def restore(self, saved: Mapping[str, Floats]) -> None:
        """After a checkpoint of release 0.1 the rows begin where it was taken."""
        if "tally_crossing" in saved:
            self._balance[:], self._passed[:] = saved["tally_balance"], saved["tally_passed"]
            for name, series in self.series.items():
                series.rows = saved[f"tally_{name}"]


def _each_way(changes: Floats) -> Floats:
    return np.maximum([changes, -changes], 0.0).sum(axis=1)


def _shares(problem: Problem) -> sparse.csr_array:
    """(areas, m): the share of each cell that lies in each area."""
    mesh, rooms = problem.mesh, problem.layout.rooms
    storeys = [np.flatnonzero(mesh.surface == storey) for storey in range(mesh.storeys)]
    cells = [room.cells for room in rooms] + storeys
    shares = [room.shares for room in rooms] + [np.ones(len(own)) for own in storeys]
    rows = np.repeat(np.arange(len(cells)), [len(own) for own in cells])
    entries = np.concatenate(shares), (rows, np.concatenate(cells))
    return sparse.csr_array(entries, shape=(len(cells), mesh.cells))


def _sums(counted: Integers, groups: Sequence[Integers]) -> sparse.csr_array:
    """(groups, counters): what adds up the counters on each group of half-edges."""
    rows = np.repeat(np.arange(len(groups)), [len(edges) for edges in groups])
    columns = np.searchsorted(counted, np.concatenate([np.empty(0, np.int64), *groups]))
    entries = np.ones(len(rows)), (rows, columns)
    return sparse.csr_array(entries, shape=(len(groups), len(counted)))
