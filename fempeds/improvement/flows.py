"""Where a run's people come from, and by which gates they go."""

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.building.gates import Gate
from fempeds.meshing import Mesh
from fempeds.meshing.distances import Terrain, shortest_walks
from fempeds.results.downstream import NONE, next_openings
from fempeds.routing.route import unit
from fempeds.routing.ways import Goal
from fempeds.simulation.problem import Problem


class Walks:
    """Shortest walks over an empty floor, in metres."""

    def __init__(self, mesh: Mesh) -> None:
        self._terrain = Terrain.of(mesh, mesh.twins, np.ones(mesh.cells))
        self._of_gates: dict[int, Floats] = {}

    def to(self, edges: Integers) -> Floats:
        """(m,): from each cell to the nearest of these half-edges."""
        return shortest_walks(self._terrain, edges)[self._terrain.nodes].reshape(-1, 3).mean(axis=1)

    def to_gate(self, gate: Gate) -> Floats:
        """The same, kept for the next call, and with 0 where there is no way."""
        if id(gate) not in self._of_gates:
            self._of_gates[id(gate)] = np.nan_to_num(self.to(gate.edges), posinf=0.0)
        return self._of_gates[id(gate)]


def origins(problem: Problem) -> Floats:
    """(m,): the people who start in each cell, or come in there."""
    people = problem.start.sum(axis=0) * problem.mesh.areas
    for inflow in problem.inflows:
        people[inflow.cells] += inflow.arrivals.total * inflow.weights
    return people


def gates_ahead(
    problem: Problem, gates: list[Gate], passed: Floats, goal: Goal
) -> tuple[Integers, Integers]:
    """The next gate from each cell and from each gate: as people `passed`, or else to the goal."""
    mesh = problem.mesh
    tails, heads = mesh.points[mesh.ends].transpose(1, 0, 2)
    normals = np.ascontiguousarray((heads - tails)[:, ::-1] * (1, -1))
    opening, across = np.full(3 * mesh.cells, NONE), mesh.twins.astype(np.int64)
    for number, gate in reversed(list(enumerate(gates))):
        opening[gate.edges] = number
        if gate.tag.kind == "exit":
            across[gate.edges] = 3 * mesh.cells  # A cell that stands for the outdoors.
    shortest = problem.finder.way(goal, 0.0).route.direction
    used = np.hypot(*passed.T)[:, None] > 1e-3
    direction = np.vstack([np.where(used, unit(passed), shortest), [0.0, 0.0]])
    ahead = next_openings(np.arange(mesh.cells), direction, across, normals, opening)
    onward = np.full(len(gates), NONE)
    for number, gate in enumerate(gates):
        if gate.tag.kind != "exit":
            flows = np.einsum("kx,kx->k", passed[gate.edges // 3], normals[gate.edges]).clip(0)
            beyond = ahead[mesh.twins[gate.edges] // 3]
            onward[number] = np.bincount(beyond + 1, flows * (beyond != number)).argmax() - 1
    return ahead, onward
