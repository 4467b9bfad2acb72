"""The queues of one run: at which gates they stand, how long, and who feeds them."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString

from fempeds.arrays import Flags, Integers
from fempeds.building.gates import Gate
from fempeds.improvement.flows import gates_ahead
from fempeds.results import observing
from fempeds.results.downstream import NONE
from fempeds.simulation.interface import FloorSimulation
from fempeds.simulation.problem import Problem
from fempeds.studies.gate_flows import gate_capacities, gate_counts

# People queue where each is held up for this many seconds on average, and all for this many.
LEAST_WAIT, _LEAST_WAITING = 2.0, 30.0
# A gate matters if it is busy, or its queue lasts, for this share of the longest such time.
_MATTERS = 0.4
_STANDING = 0.5  # persons/m² who are held up, from which a cell is in a queue


@dataclass(frozen=True)
class Queue:
    """What a run shows of a gate.

    Attributes:
        line: From jamb to jamb, on the storey of that `surface`.
        capacity: In persons/s.
        waiting: The person-seconds spent at under half the free speed, with this gate the next.
        lasts: For how many seconds a queue stood.
        upstream: (m,), the cells whose people pass it on their way.
        last_gate: Where most of its people end: their exit, as a rule.
    """

    gate: Gate
    line: LineString
    surface: int
    people: float
    capacity: float
    waiting: float
    lasts: float
    upstream: Flags
    last_gate: Gate

    @property
    def busy(self) -> float:
        """The seconds that its people need at its capacity."""
        return self.people / self.capacity

    @property
    def stands(self) -> bool:
        return self.waiting >= max(LEAST_WAIT * self.people, _LEAST_WAITING)


class QueueWatch:
    """Adds up what a simulation shows, each time that `look` is called.

    Attributes:
        passed: (m, 2), the persons who have crossed a metre of each cell.
    """

    def __init__(self, simulation: FloorSimulation) -> None:
        self._simulation, self._time, cells = simulation, 0.0, simulation.problem.mesh.cells
        self.passed, (self._held, self._lasts) = np.zeros((cells, 2)), np.zeros((2, cells))

    def look(self) -> None:
        delays, time = observing.delays(self._simulation), self._simulation.time
        lapse, self._time, held = time - self._time, time, sum(delays.held.values())
        self.passed += lapse * delays.flux
        self._held += lapse * held
        self._lasts += lapse * (held > _STANDING * self._simulation.problem.mesh.areas)

    def queues(self) -> list[Queue]:
        """Those of the gates that matter, the busiest first. There are none if nobody queues."""
        simulation, problem = self._simulation, self._simulation.problem
        mesh = problem.mesh
        gates = [gate for gate in problem.gates if gate.tag.kind != "source"]
        ahead, onward = gates_ahead(problem, gates, self.passed, problem.streams[-1].goal)
        people, capacities = gate_counts(simulation), gate_capacities(simulation)
        waiting, lasts = np.zeros((2, len(gates) + 1))
        np.add.at(waiting, ahead, self._held)
        np.maximum.at(lasts, ahead, self._lasts)
        times = np.maximum((people / capacities)[: len(gates)], lasts[:-1])
        found = [
            Queue(
                gates[n],
                gate_line(problem, gates[n]),
                int(mesh.surface[gates[n].edges // 3].min()),
                people=float(people[n]),
                capacity=float(capacities[n]),
                waiting=float(waiting[n]),
                lasts=float(lasts[n]),
                upstream=_lead_to(int(n), onward)[ahead],
                last_gate=gates[_last_after(int(n), onward)],
            )
            for n in np.flatnonzero((times >= _MATTERS * times.max()) & (people[: len(gates)] > 1))
        ]
        return sorted(found, key=lambda q: -q.busy) if any(q.stands for q in found) else []


def gate_line(problem: Problem, gate: Gate) -> LineString:
    """An exit's has the floor on its left."""
    if gate.line is not None:
        return LineString(gate.line)
    edges = gate.tag.edges if len(gate.tag.edges) else gate.tag.back
    pieces = shapely.multilinestrings(problem.mesh.points[problem.mesh.ends[edges]])
    parts = shapely.get_parts(shapely.line_merge(pieces, directed=True))
    return max(parts, key=lambda part: part.length).simplify(1e-4)


def _last_after(gate: int, onward: Integers) -> int:
    passed = [gate]
    while (gate := int(onward[gate])) not in (NONE, *passed):
        passed.append(gate)
    return passed[-1]


def _lead_to(gate: int, onward: Integers) -> Flags:
    """Which gates lead on to this one. The last entry stands for none."""
    leads = np.arange(len(onward) + 1) == gate
    while (more := leads[onward] & ~leads[:-1]).any():
        leads[:-1] |= more
    return leads
