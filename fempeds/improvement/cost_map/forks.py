"""Where the ways to one exit fork, and how an obstacle moves people from one branch to another.

People follow the gradient of u, with −ε²Δu + u = 0. Here they pass from each node of the mesh to
its higher neighbours, in proportion to the flux of u. Two adjoints then serve every place at once:
that of this flow says what a change of u costs, and that of u's own equation says how a hole in the
floor changes it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fempeds.arrays import Floats, Integers
from fempeds.compiled import kernel
from fempeds.improvement.cost_map.adjoint import LastOut
from fempeds.meshing.passages import following
from fempeds.routing.potential import Potential
from fempeds.simulation.problem import Problem

_TIMES = 64
# Where u is level, the least change turns people right round. Its slope counts as this share more.
_LEVEL = 0.1
_STEEPEST = 30.0  # The most that log u changes along an edge, lest its exponential overflow.


class Catchment:
    """The flow over some `cells` to the exit with these half-`edges`.

    Args:
        potential: That of the whole mesh.
        walks: (k, 3), the metres from each corner of those cells to the exit.
    """

    def __init__(
        self,
        problem: Problem,
        potential: Potential,
        last: LastOut,
        edges: Integers,
        cells: Integers,
        walks: Floats,
    ) -> None:
        mesh, self._smoothing = problem.mesh, problem.scenario.model.route_smoothing
        potential = potential.within(cells, np.zeros_like(cells))
        self._cells, self._areas, size = cells, mesh.areas[cells], len(potential.points)
        self._nodes = np.full((mesh.cells, 3), -1)
        self._nodes[cells] = nodes = potential.nodes
        values, self._walk = np.full(size, np.nan), np.empty(size)
        values[self._ends(edges)], self._walk[nodes] = 1.0, walks / last.speed
        logs = potential.log_solution(values, 1 / self._smoothing)
        self._logs = logs = np.maximum(logs, logs[np.isfinite(logs)].min())

        hats = [mesh.gradient(np.tile(row, (len(cells), 1)), cells) for row in np.eye(3)]
        self._stiffness = np.einsum("k,akx,bkx->kab", self._areas, hats, hats)
        pairs = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
        links = sparse.csr_array((-self._stiffness.ravel(), pairs))
        self._starts, self._heads = links.indptr.astype(np.int64), links.indices.astype(np.int64)
        self._tails = tails = np.repeat(np.arange(size), np.diff(self._starts))
        self._links = np.maximum(links.data, 1e-9) * (tails != self._heads)
        self._rise = (logs[self._heads] - logs[tails]).clip(-_STEEPEST, _STEEPEST)
        flux = self._links * np.maximum(self._rise, 0)
        self._flux = np.bincount(tails, flux)
        self._shares = flux / np.maximum(self._flux, 1e-300)[tails]
        self._flow = np.argsort(-logs), self._starts, self._heads, self._shares
        lengths = np.hypot(*(potential.points[self._heads] - potential.points[tails]).T)
        self._breadths = np.bincount(tails, self._links * lengths) / 3

        # Time is counted as that at which a free walk would end, so that walking takes none.
        self._step = last.end / (_TIMES - 1)
        times = self._step * np.arange(_TIMES)
        self._out = np.tile(times, (size, 1))
        for number, gate in enumerate(last.gates):
            on = self._ends(gate.edges)
            self._out[on] = times + last.wait(number, times - self._walk[on, None])
        _carry_back(*self._flow, self._step, self._out)

    def _ends(self, edges: Integers) -> Integers:
        nodes = self._nodes.ravel()[np.concatenate([edges, following(edges)])]
        return nodes[nodes >= 0]

    def last_out(self, cells: Integers, times: Floats) -> Floats:
        """When one more would be out, who sets out from each cell at its time."""
        nodes = self._nodes[cells]
        return self._read(nodes, times[:, None] + self._walk[nodes]).mean(axis=1)

    def _read(self, nodes: Integers, free: Floats) -> Floats:
        at = np.minimum(free / self._step, _TIMES - 1.001)
        before, after = (self._out[nodes, at.astype(int) + n] for n in (0, 1))
        return np.maximum(before + at % 1 * (after - before), free)

    def hole_costs(self, people: Floats, times: Floats) -> Floats:
        """(2, m): the person-seconds for each m² that no longer conducts u, and no longer damps it.

        Args:
            people: (m,), those who start in each cell, bound for this exit.
            times: (m,), when people pass there.
        """
        nodes, costs = self._nodes[self._cells], np.zeros((2, len(people)))
        people, times, count = (
            np.bincount(nodes.ravel(), np.repeat(own[self._cells], 3))
            for own in (people / 3, times, np.ones(len(times)))
        )
        adjoint, logs = self._adjoint(self._by_log(people, times / count))[nodes], self._logs[nodes]
        ratios = np.exp((logs[:, None, :] - logs[:, :, None]).clip(-_STEEPEST, _STEEPEST))
        conducting = np.einsum("ka,kab,kab->k", adjoint, self._stiffness, ratios) / self._areas
        costs[:, self._cells] = conducting, adjoint.mean(axis=1) / self._smoothing**2
        return costs

    def _by_log(self, people: Floats, times: Floats) -> Floats:
        """The derivative of everybody's time by log u at each node."""
        tails, heads, passing = self._tails, self._heads, people.copy()
        _carry_on(*self._flow, passing)
        outs = self._read(heads, (times + self._walk)[tails])
        excess = outs - np.bincount(tails, self._shares * outs)[tails]
        turning = passing / (self._flux + _LEVEL * self._breadths / self._smoothing)
        stakes = turning[tails] * self._links * (self._rise > 0) * excess
        return np.bincount(heads, stakes) - np.bincount(tails, stakes)

    def _adjoint(self, by_log: Floats) -> Floats:
        """That of the equation for δu/u, since u itself may underflow. At the exit u is given."""
        weights, free = self._links * np.exp(self._rise), self._flux > 0
        system = sparse.diags_array(np.where(free, np.bincount(self._tails, weights), 1.0))
        system -= sparse.csr_array((weights * free[self._tails], self._heads, self._starts))
        return spsolve(system.T.tocsc(), by_log) * free


@kernel
def _carry_back(
    order: Integers, starts: Integers, heads: Integers, shares: Floats, step: float, out: Floats
) -> None:
    """`out` comes with the times at which each node is left, and goes with those of the exit."""
    for node in order:
        for column in range(out.shape[1]):
            left, total = out[node, column], 0.0
            at = min(left / step, out.shape[1] - 1.001)
            for link in range(starts[node], starts[node + 1]):
                if shares[link] > 0:
                    before, after = out[heads[link], int(at)], out[heads[link], int(at) + 1]
                    total += shares[link] * (before + (at - int(at)) * (after - before))
            out[node, column] = max(total, left)


@kernel
def _carry_on(
    order: Integers, starts: Integers, heads: Integers, shares: Floats, people: Floats
) -> None:
    """`people` comes with those who start at each node, and goes with all who pass it."""
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        for link in range(starts[node], starts[node + 1]):
            people[heads[link]] += shares[link] * people[node]
