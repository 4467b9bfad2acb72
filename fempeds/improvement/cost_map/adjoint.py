"""What one more person would cost, at any place and time: the adjoint of the queues.

Whoever joins a queue holds up everybody behind by their own turn. Their wait and those delays add
up to the time until the queue ends. So the cost of one more person is the time at which somebody
gets out who lets all others go first. It does not grow with a delay that a queue absorbs.
"""

from collections.abc import Iterator

import numpy as np

from fempeds.arrays import Flags, Floats, Integers
from fempeds.improvement.cost_map.traffic import Traffic
from fempeds.improvement.flows import Walks, gates_ahead
from fempeds.results.downstream import NONE
from fempeds.routing.ways import Goal
from fempeds.studies.gate_flows import gate_capacities

# A gate is idle up to the first share of its capacity, and has a queue from the second.
_IDLE, _BUSY = 0.6, 0.9


class LastOut:
    """When that person would be out, if bound for a `goal`.

    Attributes:
        gates: Its exits, and the other gates at which people queue.
        speed: The mean free speed, in m/s.
        end: The time at which the run ended.
        to_gate: (m,), the seconds of a free walk to the next exit or busy gate.
    """

    def __init__(self, traffic: Traffic, walks: Walks, goal: Goal) -> None:
        problem, self._times = traffic.simulation.problem, np.array(traffic.times)
        capacities = gate_capacities(traffic.simulation)
        flows = np.diff(traffic.counts, axis=0) / np.diff(self._times)[:, None]
        busy = np.clip((flows / capacities - _IDLE) / (_BUSY - _IDLE), 0, 1).T
        kinds = np.array([gate.tag.kind for gate in problem.gates])
        named = np.array([gate.tag.name in goal.exits for gate in problem.gates])
        kept = np.flatnonzero(np.where(kinds == "exit", named, busy.sum(axis=1) > 1))
        self.gates = gates = [problem.gates[number] for number in kept]
        self._ahead, self._onward = gates_ahead(problem, gates, traffic.passed[goal], goal)
        self.speed = float(
            1 / np.mean([1 / s.speeds.flat for s in problem.streams if s.goal == goal])
        )
        distance = problem.finder.way(goal, 0.0).route.distance
        to_goal = np.nan_to_num(distance, posinf=0.0) / self.speed
        self.to_gate, self._links = to_goal.copy(), np.zeros(len(gates))
        for number, gate in enumerate(gates):
            seconds = walks.to_gate(gate) / self.speed
            self.to_gate[self._ahead == number] = seconds[self._ahead == number]
            for before in np.flatnonzero(self._onward == number):
                self._links[before] = seconds[gates[before].edges // 3].mean()
        for number in np.flatnonzero((self._onward == NONE) & (kinds[kept] != "exit")).tolist():
            self._links[number] = to_goal[gates[number].edges // 3].mean()
        self._waits = _waits(busy[kept], np.diff(self._times))
        self._capacities, self.end = capacities[kept], traffic.times[-1]

    def at(self, cells: Integers, times: Floats) -> Floats:
        """(cells, times): for one who sets out from there, then."""
        out = self.to_gate[cells, None] + times
        for gate, own in self._on_the_way(cells):
            out[own] += self.wait(gate, out[own]) + self._links[gate]
        return out

    def backlog(self, cells: Integers, times: Floats) -> Floats:
        """(cells, times): the most people whom any gate on the way then passes with no pause."""
        come = self.to_gate[cells, None] + times
        most = np.zeros_like(come)
        for gate, own in self._on_the_way(cells):
            most[own] = np.maximum(most[own], self.wait(gate, come[own]) * self._capacities[gate])
            come[own] += self._links[gate]
        return most

    def _on_the_way(self, cells: Integers) -> Iterator[tuple[int, Flags]]:
        """Each gate as it is reached, and from which of these cells."""
        gate_of = self._ahead[cells]
        for _ in self._onward:
            for gate in np.unique(gate_of[gate_of != NONE]):
                yield gate, gate_of == gate
            gate_of = np.append(self._onward, NONE)[gate_of]

    def wait(self, gate: int, times: Floats) -> Floats:
        """For how long one of the `gates` stays busy, from each of these times."""
        return np.interp(times, self._times, self._waits[gate])

    def usual(self, values: Floats, among: Flags) -> Floats:
        """(m,): the median of (m,) values over those cells `among` some that share a next gate."""
        medians = np.zeros(len(self._onward) + 1)
        for gate in np.unique(self._ahead[among]):
            medians[gate] = np.median(values[among & (self._ahead == gate)])
        return medians[self._ahead]


def _waits(busy: Floats, lapses: Floats) -> Floats:
    """(gates, times): for how long each stays busy, from the (gates, lapses) chance that it is."""
    waits = np.zeros((len(busy), len(lapses) + 1))
    for look in reversed(range(len(lapses))):
        waits[:, look] = busy[:, look] * (lapses[look] + waits[:, look + 1])
    return waits
