"""One mesh for a baseline and all that is compared with it, and one for each other cell size."""

from fempeds.arrays import Floats
from fempeds.building.layout import Layout, building_of, lay_out
from fempeds.building.storeys import Building
from fempeds.results.outcome import Outcome
from fempeds.runs.options import Options
from fempeds.runs.repeats import finer
from fempeds.runs.run import run_scenario
from fempeds.scenario import Scenario, change_scenario
from fempeds.scenario.scenario import has_agents
from fempeds.simulation.problem import assemble
from fempeds.studies.significance import COARSE, FINER


class SharedMeshes:
    """Runs changed scenarios on the baseline's cells, with a new patch round each change.

    A `factor` is the size of the cells as a share of the scenario's own.
    """

    def __init__(self, baseline: Scenario) -> None:
        self._baseline, self._buildings = baseline, dict[str, Building]()
        self._bases: dict[float, Layout] = {}
        self._usual: dict[str, tuple[float, float]] = {}

    def run(self, scenario: Scenario, factor: float = 1.0, *, times_only: bool = False) -> Outcome:
        """Run a scenario that `resized` gave for this factor, on one thread."""
        options = Options(threads=1, layout=self.lay_out(scenario, factor), times_only=times_only)
        return run_scenario(scenario, None, options)

    def lay_out(self, scenario: Scenario, factor: float = 1.0) -> Layout:
        if factor not in self._bases:
            baseline = self.resized(self._baseline, factor)
            self._bases[factor] = lay_out(baseline, self.building(baseline))
        return lay_out(scenario, self.building(scenario), self._bases[factor])

    def building(self, scenario: Scenario) -> Building:
        """Each plan is read once."""
        return building_of(scenario, self._buildings)

    def people(self, scenario: Scenario) -> Floats:
        """How many each crowd starts with."""
        problem = assemble(scenario, layout=self.lay_out(scenario))
        return problem.start @ problem.mesh.areas

    def resized(self, scenario: Scenario, factor: float) -> Scenario:
        """The scenario with cells of this share of their size."""
        if factor == 1:
            return scenario
        if has_agents(scenario):
            # Agents differ more by their seed than by their mesh, and a lucky seed is no gain.
            seed = (scenario.agents.seed if scenario.agents else 0) + round(1e6 * factor)
            size = self.lay_out(scenario).mesh.size * factor
            return change_scenario(scenario, {"mesh.size": size, "agents.seed": seed})
        size, step = self._size_and_step(scenario)
        # The step is halved on the finer mesh, as in a run's own mesh check. The default is about
        # half the longest that can be trusted, which is what the coarse mesh takes.
        scaled = factor == FINER or (factor == COARSE and not scenario.time.step)
        if scenario.mesh.passage_cells < factor:
            scenario = change_scenario(scenario, {"mesh.passage_cells": factor})
        return finer(scenario, size, min(step if scaled else step / factor, 1 / factor), factor)

    def _size_and_step(self, scenario: Scenario) -> tuple[float, float]:
        key = repr(scenario.model_copy(update={"obstacles": (), "exits": (), "doors": ()}))
        if key not in self._usual:
            problem = assemble(scenario, layout=self.lay_out(scenario))
            self._usual[key] = problem.mesh.size, problem.step
        return self._usual[key]
