"""The loop that takes a simulation to its end, at either scale."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from fempeds.arrays import Floats
from fempeds.density.simulation import DensitySimulation
from fempeds.errors import ScenarioError
from fempeds.patches import Patches
from fempeds.results.felt import felt_density
from fempeds.results.outcome import Outcome
from fempeds.results.summary import AgentFigures, Status
from fempeds.results.trajectories import Trajectories, TrajectoryFiles, joined
from fempeds.results.writer import Writer
from fempeds.runs.options import Options
from fempeds.runs.recorders import FloorRecorder, FreeSpaceRecorder, TimeRecorder
from fempeds.scenario import Scenario
from fempeds.scenario.scenario import has_agents
from fempeds.simulation.interface import Simulation
from fempeds.simulation.problem import assemble
from fempeds.simulation.timing import steps_a_row

if TYPE_CHECKING:
    from fempeds.agents.simulation import AgentSimulation


class Run:
    """A simulation with what is noted of it.

    Attributes:
        writer: Takes the fields, where the run is stored.
        track_files: Likewise the agents' trajectories, which are otherwise kept in memory.
        corrected_at: The time up to which an earlier model ran it, or 0.
        timing: Wall seconds by stage.
    """

    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.options, self.timing = options, dict[str, float]()
        self.agents: AgentSimulation | None = None
        self.recorder = (self._of_agents if has_agents(scenario) else self._of_density)(scenario)
        self.simulation: Simulation = self.recorder.simulation
        self.scenario = self.simulation.scenario
        self.crowds = tuple(crowd.name for crowd in scenario.crowds)
        self.writer: Writer | None = None
        self.track_files: TrajectoryFiles | None = None
        self._tracks: list[Trajectories] = []
        self._last_frame, self.corrected_at = -math.inf, 0.0

    def _of_density(self, scenario: Scenario) -> FloorRecorder | TimeRecorder:
        self.options.progress("Meshing and routing", None)
        with self.timed("meshing and routing"):
            problem = assemble(scenario, self.options.mesh, self.options.layout)
        with self.timed("sensing"):
            patches = Patches(problem.mesh.cells, self.options.threads)
            if self.options.times_only:
                return TimeRecorder(DensitySimulation(problem, patches))
            felt = felt_density(problem.mesh, patches, problem.model.max_density)
            return FloorRecorder(DensitySimulation(problem, patches), felt)

    def _of_agents(self, scenario: Scenario) -> FloorRecorder | FreeSpaceRecorder:
        from fempeds.agents.free_space import AgentsInFreeSpace
        from fempeds.agents.on_floor import AgentsOnFloor

        if scenario.plan or scenario.storeys:
            self.options.progress("Meshing and routing", None)
            with self.timed("meshing and routing"):
                self.agents = on_floor = AgentsOnFloor(
                    scenario, self.options.mesh, self.options.layout
                )
            return FloorRecorder(on_floor, on_floor.spread)
        if self.options.mesh_check:
            raise ScenarioError("Agents in free space have no mesh. Leave out --mesh-check.")
        with self.timed("placing"):
            self.agents = free = AgentsInFreeSpace(scenario)
        return FreeSpaceRecorder(free)

    def complete(self, between_rows: Callable[[], None] = lambda: None) -> Outcome:
        simulation, time = self.simulation, self.scenario.time
        assert time.step is not None and time.frame is not None
        end, row = time.end or math.inf, steps_a_row(time.step, time.frame)
        with self.timed("stepping"):
            simulation.decide()
        if not len(self.recorder.record.counts.rows):
            self._note(last=False)
        while True:
            with self.timed("stepping"):
                simulation.move(min(time.step, end - simulation.time))
                simulation.decide()
                status = self.recorder.status()
            if status:
                self._note(last=True)
                return self._outcome(status)
            if simulation.steps % row == 0:
                self._note(last=False)
                between_rows()

    def _note(self, *, last: bool) -> None:
        simulation, time = self.simulation, self.scenario.time
        assert time.frame is not None
        with self.timed("recording"):
            census = self.recorder.add_row()
            if (frame := (simulation.time + 1e-7) // time.frame) > self._last_frame or last:
                self._last_frame = frame
                self.recorder.add_frame(self.writer)
                if self.agents:
                    keep = self.track_files.add if self.track_files else self._tracks.append
                    keep(self.positions())
        out = sum(census.exits.values()) / (census.people + simulation.outside(math.inf))
        done = max(out, census.time / (time.end or math.inf))
        self.options.progress(f"{census.time:.0f} s, {census.inside:,.0f} inside", done)

    def positions(self, run: int = 0) -> Trajectories:
        """Where the agents are now, in this run of an ensemble."""
        assert self.agents is not None
        ids, crowds = self.agents.roster.id, self.agents.crowd_of[self.agents.roster.stream]
        times, runs = np.full(len(ids), self.agents.time), np.full(len(ids), run)
        return Trajectories(times, ids, crowds, self.agents.coordinates().copy(), runs)

    def _outcome(self, status: Status) -> Outcome:
        summary, record = self.recorder.summary(status), self.recorder.record
        if self.corrected_at and self.recorder.mesh:
            warning = (
                f"the first {self.corrected_at:g} s were run before the model was corrected, so "
                "the figures mix the two. Run it again with --overwrite before you rely on them"
            )
            summary = replace(summary, warnings=(warning, *summary.warnings))
        if agents := self.agents:
            sizes = agents.rules.weight, agents.rules.body_size, agents.dimensions
            figures = AgentFigures(agents.roster.numbered, *sizes, agents.settings.seed)
            summary = replace(summary, agents=figures)
        counts, congestion = (
            {column: series[column] for column in series.columns}
            for series in (record.counts, record.congestion)
        )
        maps = record.maps | self.recorder.fixed_maps | {"exposure": record.exposure}
        tracks = joined(self._tracks) if self._tracks else None
        mesh = self.recorder.mesh
        return Outcome(None, summary, mesh, self.crowds, counts, congestion, maps, tracks)

    def state(self) -> dict[str, Any]:
        parts = self.simulation.state() | self.recorder.state() | self.recorder.record.state()
        return parts | {"last_frame": np.array(self._last_frame)}

    def restore(self, saved: dict[str, Floats]) -> None:
        for part in (self.simulation, self.recorder, self.recorder.record):
            part.restore(saved)
        self._last_frame = float(saved["last_frame"])

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.timing[stage] = self.timing.get(stage, 0.0) + perf_counter() - start
