"""A run that ends as soon as its clearance time can be foreseen.

Once all that is left of a run is a queue that an exit works off, the rest is arithmetic. That is
sure enough to rank layouts on the coarse mesh, and no such figure enters a gain.
"""

import math

import numpy as np

from fempeds.arrays import Floats
from fempeds.building.layout import Layout
from fempeds.results.outcome import Outcome
from fempeds.runs.loop import Run
from fempeds.runs.options import Options
from fempeds.runs.recorders import TimeRecorder
from fempeds.scenario import Scenario
from fempeds.simulation.interface import FloorSimulation
from fempeds.studies.gate_flows import gate_capacities, gate_counts

_INTERVAL = 3.0  # s between looks
_FULL, _BUSY = 0.98, 0.85  # of a gate's capacity
_STEADY = 0.003  # The share by which two forecasts in a row may differ.


class _Foreseen(Exception):
    pass


class _Forecast:
    """`time` is when the floor will be clear, by the last look, or NaN."""

    def __init__(self, simulation: FloorSimulation) -> None:
        self._simulation, self.time = simulation, math.nan
        self._looked, self._counts = 0.0, gate_counts(simulation)

    def look(self) -> None:
        simulation = self._simulation
        if (lapse := simulation.time - self._looked) < _INTERVAL:
            return
        counts, before = gate_counts(simulation), self.time
        self.time = simulation.time + self._time_left((counts - self._counts) / lapse)
        self._looked, self._counts = simulation.time, counts
        end = simulation.scenario.time.end or math.inf
        if abs(self.time - before) < _STEADY * self.time and self.time < end:
            raise _Foreseen

    def _time_left(self, flows: Floats) -> float:
        """That of the longest queue at an exit, or NaN if anything else may yet matter."""
        simulation, problem = self._simulation, self._simulation.problem
        capacities, exits = gate_capacities(simulation), len(simulation.evacuated)
        if self._looked < problem.last_event or simulation.outside(math.inf) > problem.negligible:
            return math.nan
        bound, longest_walk = np.zeros(exits + 1), 0.0
        for number, stream in enumerate(problem.streams):
            cells, people, _ = simulation.walking(number)
            route = simulation.navigation.ways[stream.goal].route
            np.add.at(bound, route.exit[cells], people)
            walks = route.distance[cells] / simulation.navigation.paces.free[number, cells]
            longest_walk = max(longest_walk, walks[people > problem.negligible].max(initial=0))
        queues = (bound[:exits] - problem.last_person) / capacities[:exits]
        last = queues.argmax()
        if (
            flows[last] < _FULL * capacities[last]
            or (flows > _BUSY * capacities)[exits:].any()
            or 2 * longest_walk > queues[last]
            or simulation.inside() - bound[:exits].sum() > problem.last_person
        ):
            return math.nan
        return float(queues[last])


def foreseen_or_run(scenario: Scenario, layout: Layout) -> float | Outcome:
    """The clearance time if it can be foreseen, and else the whole run with only its times."""
    run = Run(scenario, Options(threads=1, layout=layout, times_only=True))
    # Those who weigh the queues, or whose exit fills up, may yet turn to another.
    turning = scenario.model.routing == "quickest" or any(e.capacity for e in layout.building.exits)
    if turning or scenario.waypoints or not isinstance(run.recorder, TimeRecorder):
        return run.complete()
    forecast = _Forecast(run.recorder.simulation)
    try:
        return run.complete(forecast.look)
    except _Foreseen:
        return forecast.time
