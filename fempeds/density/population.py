"""Everybody on the floor, and their passing between standing, walking and waiting."""

import numpy as np

from fempeds.arrays import Flags, Floats, Integers
from fempeds.cell_lists import CellList, listed
from fempeds.compiled import kernel
from fempeds.patches import Crew, Patches, next_patch
from fempeds.people.streams import shares_bound
from fempeds.prefetch import read_ahead
from fempeds.scenario import Distribution
from fempeds.simulation.problem import Problem
from fempeds.simulation.timing import MAX_STEPS

_WAITING_DENSITY = 2.0


def _stays(wait: float | Distribution, step: float) -> Floats:
    """The share of people who stay for one step, for two, and so on."""
    if not isinstance(wait, Distribution):
        steps = min(round(wait / step), MAX_STEPS)
        return (np.arange(steps) == steps - 1).astype(float)
    steps = min(max(round(wait.quantile(1) / step), 1), MAX_STEPS)
    below = [wait.share_below((count + 0.5) * step) for count in range(1, steps)]
    return np.diff([0.0, *below, 1.0])


class Population:
    """The measure μ, as a density for each group of people.

    Attributes:
        groups: (g, m): each stream, then those who have not started, then those at waypoints.
        crowd_of: (g,), each group's crowd.
        walking: The streams' rows of `groups`.
        entered: How many have come in by each source.
        served: How many have had their turn at each waypoint.
    """

    def __init__(self, problem: Problem, patches: Patches) -> None:
        self._problem, self._areas, self._patches = problem, problem.mesh.areas, patches
        self._limit = problem.model.max_density
        streams, crowds = problem.streams, problem.scenario.crowds
        self._waypoints = {waypoint.name: waypoint for waypoint in problem.scenario.waypoints}
        late = [number for number, crowd in enumerate(crowds) if crowd.delay != 0]
        self._stays = {w.name: _stays(w.wait, problem.step) for w in problem.scenario.waypoints}
        waits = {
            number: len(self._stays[stream.goal.waypoint])
            for number, stream in enumerate(streams)
            if stream.goal.waypoint is not None
        }
        waiting = [number for number, steps in waits.items() if steps]
        self._standing = {crowd: row for row, crowd in enumerate(late, len(streams))}
        self._waiting = {
            stream: row for row, stream in enumerate(waiting, len(streams) + len(late))
        }
        # How many will leave each stream's waypoint in each of the coming steps, as a ring.
        self._due = {stream: np.zeros(steps) for stream, steps in waits.items()}

        self.crowd_of = np.array(
            [s.crowd for s in streams] + late + [streams[n].crowd for n in waiting]
        )
        self.groups = np.zeros((len(self.crowd_of), problem.mesh.cells))
        self.walking = self.groups[: len(streams)]
        self.entered = np.zeros(len(problem.inflows))
        self.served = np.zeros(len(self._waypoints))
        self._bound = [
            shares_bound(streams, inflow.arrivals.crowd, inflow.arrivals.destinations)
            for inflow in problem.inflows
        ]
        self._shares = [
            np.array([s.share * (s.crowd == n) for s in streams]) for n in range(len(crowds))
        ]
        self._placed = float(problem.start.sum(axis=0) @ self._areas)
        for crowd, density in enumerate(problem.start):
            if crowd in self._standing:
                self.groups[self._standing[crowd]] = density
            else:
                self.walking += np.outer(self._shares[crowd], density)

    def people(self) -> float:
        """All who were placed or have entered."""
        return self._placed + float(self.entered.sum())

    def resting(self) -> float:
        """How many wait at waypoints."""
        return sum(float(due.sum()) for due in self._due.values())

    def outside(self, time: float) -> float:
        """How many have come by this time, and have not fitted in."""
        return float(self.waiting_outside(time).sum()) if len(self.entered) else 0.0

    def waiting_outside(self, time: float) -> Floats:
        """The same, at each source."""
        come = [inflow.arrivals.come_by(time) for inflow in self._problem.inflows]
        return np.maximum(come - self.entered, 0.0)

    def admit(self, ready: Floats, limit: Floats) -> None:
        """Let in as many of those at each source as fit within the (m,) limit of the density."""
        for number in np.flatnonzero(ready):
            inflow = self._problem.inflows[number]
            room = self._room(inflow.cells, limit[inflow.cells])
            people = np.minimum(ready[number] * inflow.weights, room)
            shares = inflow.arrivals.mix(self.entered[number], people.sum()) @ self._bound[number]
            self.walking[:, inflow.cells] += np.outer(shares, people / self._areas[inflow.cells])
            self.entered[number] += people.sum()

    def state(self) -> dict[str, Floats]:
        """The arrays that a checkpoint saves, and fills again in place."""
        rings = {f"due_{stream}": due for stream, due in self._due.items()}
        return {"groups": self.groups, "entered": self.entered, "served": self.served, **rings}

    def appearing(self) -> Flags:
        """(m,): the cells in which people may appear without having walked there."""
        cells = np.zeros(len(self._areas), bool)
        for own in self._problem.finder.waypoints.values():
            cells |= own
        for inflow in self._problem.inflows:
            cells[inflow.cells] = True
        return cells

    def exchange(self, awake: CellList, steps: int, time: float) -> None:
        """Start those whose delay is over, and pass people through waypoints."""
        for crowd, row in list(self._standing.items()):
            self._start(awake, crowd, row, time + self._problem.step / 2)
        for stream in self._due:
            self._visit(stream, steps)

    def _start(self, awake: CellList, crowd: int, row: int, time: float) -> None:
        delay = self._problem.scenario.crowds[crowd].delay
        started = delay.share_below(time) if isinstance(delay, Distribution) else time >= delay
        if started:
            start = self._problem.start[crowd]
            known = awake, start, 1.0 - started, self._shares[crowd]
            self._patches.share(_set_off, *known, self.groups[row], self.walking)
        if started == 1:
            del self._standing[crowd]

    def _room(self, cells: Integers, limit: Floats | float) -> Floats:
        spare = limit * (1 - 1e-12) - self.groups[:, cells].sum(axis=0)
        return np.maximum(spare, 0) * self._areas[cells]

    def _visit(self, stream: int, steps: int) -> None:
        """Those who wait spread over the waypoint's free room, and leave when they are due."""
        name = self._problem.streams[stream].goal.waypoint
        assert name is not None
        cells, due = np.flatnonzero(self._problem.finder.waypoints[name]), self._due[stream]
        here, onward, areas = self.walking[stream], self.walking[stream + 1], self._areas[cells]
        number = list(self._waypoints).index(name)
        if not len(due):
            self.served[number] += here[cells] @ areas
            onward[cells] += here[cells]
            here[cells] = 0.0
            return
        waiting, slot = self.groups[self._waiting[stream]], steps % len(due)
        leaving = waiting[cells] * (due[slot] / max(due.sum(), 1e-300))
        onward[cells] += leaving
        waiting[cells] -= leaving
        due[slot] = 0.0

        capacity = self._waypoints[name].capacity or _WAITING_DENSITY * areas.sum()
        streams = self._problem.streams
        sharing = [other for other in self._due if streams[other].goal.waypoint == name]
        free = max(capacity - sum(self._due[other].sum() for other in sharing), 0.0)
        asking = float(self.walking[:, cells][sharing].sum(axis=0) @ areas)
        arriving = here[cells] * min(free / max(asking, 1e-100), 1.0)
        here[cells] -= arriving
        people = arriving @ areas
        due += people * np.roll(self._stays[name], slot + 1)
        self.served[number] += people
        room = self._room(cells, self._limit) if np.isfinite(self._limit) else areas
        room = room if room.any() else areas
        waiting[cells] += people * room / room.sum() / areas


@kernel
def _set_off(
    crew: Crew,
    awake: CellList,
    start: Floats,
    staying: float,
    shares: Floats,
    standing: Floats,
    walking: Floats,
) -> None:
    """Leave this share of the `start` standing, and share the others among the streams."""
    while next_patch(crew):
        for stream in range(len(shares)):
            if shares[stream] > 0:
                for cell in listed(crew, awake):
                    read_ahead(walking[stream], cell)
                    going = standing[cell] - staying * start[cell]
                    walking[stream, cell] += shares[stream] * going
        for cell in listed(crew, awake):
            standing[cell] = staying * start[cell]
