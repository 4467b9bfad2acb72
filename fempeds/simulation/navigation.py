"""The ways, the paces and the capacities that are in force."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fempeds.arrays import Floats
from fempeds.behaviour.pace import capacities, pace_of, with_measured_flows
from fempeds.behaviour.velocity import Pace
from fempeds.routing.guide import INTERVAL, GoalGroup
from fempeds.routing.ways import Goal, Way
from fempeds.simulation.gatekeeper import Gatekeeper
from fempeds.simulation.problem import Problem

# For some streams, everybody's (m,) density and the people of each in every cell.
Survey = Callable[[list[list[int]]], tuple[Floats, list[Floats]]]


class Navigation:
    """Keeps each goal's way and each stream's pace up to date.

    Attributes:
        responsive: Whether the routes turn with the crowd.
        goals: Each one's number. The `ways` come in this order.
        paces: As (streams, m) arrays.
    """

    def __init__(self, problem: Problem, gatekeeper: Gatekeeper) -> None:
        self._problem, self._gatekeeper = problem, gatekeeper
        self._guide = problem.routing.guide(problem.gates)
        self.responsive = self._guide is not None
        self._streams: dict[Goal, list[int]] = {}
        for number, stream in enumerate(problem.streams):
            self._streams.setdefault(stream.goal, []).append(number)
        self.goals = {goal: number for number, goal in enumerate(self._streams)}
        self._guided = [goal for goal in self._streams if goal.direction is None]
        self._period: tuple[tuple[int, int], frozenset[str]] | None = None
        self._moment, self._speed_factor = -1, np.ones(problem.mesh.cells)
        self._revised, self._saved = -1, dict[str, Floats]()
        self.ways: dict[Goal, Way] = {}
        self.paces = Pace(*np.empty((3, 0, 0)))
        # Stairs come last among the cells.
        self._on_stairs = slice(np.searchsorted(problem.mesh.surface, problem.mesh.storeys), None)
        self._rising = np.zeros((len(self._streams), problem.mesh.cells), bool)

    def route(self, time: float, steps: int, full: frozenset[str], survey: Survey) -> bool:
        """Find the ways and the paces again where they are out of date, and say whether any was."""
        turned = self._turn(time, steps, full, survey)
        return self._keep_pace(time) or turned

    def _keep_pace(self, time: float) -> bool:
        timeline = self._problem.timeline
        if changed := self._moment != (moment := timeline.moment(time)):
            self._moment, self._speed_factor = moment, timeline.speed_factor(time)
            self._set_paces(at_gates=True)
        return changed

    def _turn(self, time: float, steps: int, full: frozenset[str], survey: Survey) -> bool:
        due = steps % max(round(INTERVAL / self._problem.step), 1) == 0 and steps != self._revised
        if changed := self._period != (period := (self._problem.timeline.period(time), full)):
            self._period = period
            self.set_out(time, full)
        if self._guide is None or not (changed or due):
            return changed
        self._revised = steps
        if self._saved:
            for name, array in self._guide.state().items():
                array[...] = self._saved[name]
            self._saved = {}
        elif (
            not self._guide.revise(*survey([self._streams[g] for g in self._guided]))
            and not changed
        ):
            return False
        self.ways = self.ways | {
            goal: replace(self.ways[goal], route=self._problem.finder.over_stairs(route))
            for goal, route in zip(self._guided, self._guide.routes(), strict=True)
        }
        if self._find_who_climbs():
            self._set_paces()
        return True

    def set_out(self, time: float, full: frozenset[str] = frozenset()) -> None:
        """Take the ways over an empty floor."""
        problem = self._problem
        self.ways = {goal: problem.finder.way(goal, time, full) for goal in self._streams}
        # The zoning's own speeds, so that the ways do not depend on when in it a run was resumed.
        zoning = problem.timeline.at(time).zoning
        self._moment, self._speed_factor = -1, zoning.speed_factor
        self._find_who_climbs()
        self._set_paces(at_gates=True)
        if self._guide:
            self._guide.set_out([self._group(goal, zoning.avoidance) for goal in self._guided])

    def _group(self, goal: Goal, avoidance: Floats) -> GoalGroup:
        """Times add up, so the classes of speed are averaged by their inverses."""
        way, streams = self.ways[goal], self._streams[goal]
        assert way.router is not None
        speed = 1 / np.mean(1 / self.paces.free[streams], axis=0)
        service = np.mean(1 / self._gatekeeper.capacities[streams], axis=0)
        return GoalGroup(way.router, way.route, avoidance, speed, 1 / np.maximum(service, 1e-12))

    def _find_who_climbs(self) -> bool:
        """Say whether that has changed."""
        cells, uphill = self._on_stairs, self._problem.finder.uphill
        routes = [way.route.direction[cells] for way in self.ways.values()]
        rising = np.einsum("gmx,mx->gm", routes, uphill[cells]) > 0
        changed, self._rising[:, cells] = (rising != self._rising[:, cells]).any(), rising
        return bool(changed)

    def _set_paces(self, *, at_gates: bool = False) -> None:
        problem, factor = self._problem, self._speed_factor
        known, paces = (problem.layout, problem.law, problem.model), []
        rising = dict(zip(self.ways, self._rising, strict=True))
        for stream, row in zip(problem.streams, self._gatekeeper.capacities, strict=True):
            pace = pace_of(stream.speeds, *known, rising=rising[stream.goal], speed_factor=factor)
            if at_gates:
                row[:] = capacities(problem.gates, pace)
            paces.append(with_measured_flows(pace, problem.gates, problem.law))
        self.paces = Pace(*map(np.array, zip(*paces, strict=True)))

    def state(self) -> dict[str, Floats]:
        return self._guide.state() if self._guide else {}

    def restore(self, saved: dict[str, Floats]) -> None:
        """The routes of release 0.1 are not taken up, and are found afresh."""
        self._period, self._saved = None, saved if "lane_slowness" in saved else {}
