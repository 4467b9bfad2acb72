"""The loop that takes a scenario to its result."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter

import numpy as np

from fempeds.arrays import Floats
from fempeds.assembly.problem import Problem, assemble
from fempeds.assembly.ways import cover
from fempeds.behaviour.sectors import disc_means
from fempeds.compiled import Patches
from fempeds.errors import ResultError
from fempeds.results import directory as store
from fempeds.results import fields
from fempeds.results.outcome import Outcome, read_outcome
from fempeds.results.record import AreaGauge, Record
from fempeds.results.storage import read_arrays, write_arrays
from fempeds.results.summary import FORMAT, Summary
from fempeds.results.writer import Writer
from fempeds.runs.summarising import compare, summarise
from fempeds.runs.watch import Status, Watch
from fempeds.scenario import Scenario, change_scenario
from fempeds.simulation import Simulation
from fempeds.version import __version__

# Told what is being done, and the share of it that is done where that is known.
Progress = Callable[[str, float | None], None]

# In wall seconds. A checkpoint comes later where it would otherwise take over a twentieth.
FLUSH_INTERVAL, CHECKPOINT_INTERVAL = 1.0, 5.0


@dataclass(frozen=True)
class Options:
    """How to run.

    Attributes:
        resume: Continue the directory's run from its checkpoint.
        overwrite: Replace the directory's result.
        mesh_check: Run again on a finer mesh, and say what moved.
        threads: By default one for each core. The numbers do not depend on it.
    """

    resume: bool = False
    overwrite: bool = False
    mesh_check: bool = False
    threads: int | None = None
    progress: Progress = lambda doing, share: None


def run_scenario(scenario: Scenario, directory: Path | None, options: Options) -> Outcome:
    """Run a scenario. Without a directory nothing is written, and no fields are kept."""
    if directory is None:
        return _Run(scenario, options).complete()
    inputs = store.fingerprint(scenario)
    asked = {"resume": options.resume, "overwrite": options.overwrite}
    store.check_free(directory, inputs, **asked)
    if options.resume and (directory / store.SUMMARY).exists():
        return read_outcome(directory)
    # Bad input is found here, before anything is written or cleared.
    run = _Run(scenario, options)
    with store.held(directory):
        store.check_free(directory, inputs, **asked)
        return run.complete_in(directory, inputs)


def finer(scenario: Scenario, size: float, step: float, factor: float = 0.5) -> Scenario:
    """The scenario with its cells, of this `size`, and its time `step` scaled by a factor."""
    passage_cells = min(scenario.mesh.passage_cells / factor, 50)
    return change_scenario(
        scenario,
        {
            "mesh.size": size * factor,
            "mesh.passage_cells": passage_cells,
            "time.step": step * factor,
        },
    )


class _Run:
    def __init__(self, scenario: Scenario, options: Options) -> None:
        self._options, self._timing = options, dict[str, float]()
        options.progress("Meshing and routing", None)
        with self._timed("meshing and routing"):
            self._problem = problem = assemble(scenario)
        with self._timed("sensing"):
            patches = Patches(problem.mesh.cells, options.threads)
            self._simulation = Simulation(problem, patches)
            self._record = _new_record(problem, patches)
        self._watch, self._routes = Watch(self._simulation), _routes(problem)
        self._crowds = tuple(crowd.name for crowd in scenario.crowds)
        self._steps_a_row = max(math.floor(min(problem.frame, 1.0) / problem.step + 1e-9), 1)
        self._writer: Writer | None = None

    def complete(self, between_rows: Callable[[], None] = lambda: None) -> Outcome:
        simulation, record, problem = self._simulation, self._record, self._problem
        end = problem.scenario.time.end or math.inf
        status: Status | None = None
        if simulation.steps == 0 and not len(record.counts.rows):
            self._note(last=False)
        while status is None:
            with self._timed("stepping"):
                simulation.advance(min(problem.step, end - simulation.time))
                status = self._watch.status()
            if status or simulation.steps % self._steps_a_row == 0:
                self._note(last=status is not None)
                if status is None:
                    between_rows()
        summary = self._summary(status)
        counts, congestion = (
            {column: series[column] for column in series.columns}
            for series in (record.counts, record.congestion)
        )
        maps = record.maps | self._routes | {"exposure": record.exposure}
        return Outcome(None, summary, problem.mesh, self._crowds, counts, congestion, maps)

    def complete_in(self, directory: Path, inputs: str) -> Outcome:
        checkpoint = directory / store.CHECKPOINT
        saved = (
            read_arrays(checkpoint, FORMAT)
            if self._options.resume and checkpoint.exists()
            else None
        )
        if saved is None:
            store.begin(directory, inputs, self._problem.scenario, __version__)
        else:
            self._restore(saved, checkpoint)
        self._writer = writer = Writer(directory, self._record, self._crowds)
        writer.times = [] if saved is None else saved["frames"].tolist()
        writer.write_maps(self._routes)
        flush_at, save_at = 0.0, perf_counter() + CHECKPOINT_INTERVAL

        def keep_up() -> None:
            nonlocal flush_at, save_at
            if (now := perf_counter()) >= flush_at:
                writer.flush()
                flush_at = now + max(FLUSH_INTERVAL, 50 * (perf_counter() - now))
            if now >= save_at:
                writer.write_maps(self._routes)
                write_arrays(checkpoint, FORMAT, self._state(writer), durable=True)
                save_at = now + max(CHECKPOINT_INTERVAL, 20 * (perf_counter() - now))

        try:
            writer.flush()
            outcome = self.complete(keep_up)
        except BaseException:
            with suppress(OSError):
                writer.flush()
                writer.write_maps(self._routes)
            raise
        assert outcome.summary is not None
        summary = replace(outcome.summary, fields=fields.INDEX)
        writer.flush()
        writer.write_maps(self._routes)
        writer.finish(summary)
        return replace(outcome, directory=directory, summary=summary)

    def _note(self, *, last: bool) -> None:
        simulation, writer = self._simulation, self._writer
        with self._timed("recording"):
            census = simulation.census()
            self._record.add(census, simulation.hindrance())
            if writer and (last or not writer.times or self._frame_due(writer.times[-1])):
                writer.add(simulation.frame())
        out = sum(census.exits.values()) / (census.people + simulation.to_come())
        done = max(out, census.time / (self._problem.scenario.time.end or math.inf))
        self._options.progress(f"{census.time:.0f} s, {census.inside:,.0f} inside", done)

    def _frame_due(self, previous: float) -> bool:
        frame = self._problem.frame
        return (self._simulation.time + 1e-7) // frame > (previous + 1e-7) // frame

    def _summary(self, status: Status) -> Summary:
        summary = summarise(self._simulation, self._record, status, self._watch.clearance_time)
        if self._options.mesh_check:
            problem, tell = self._problem, self._options.progress
            again = Options(
                threads=self._options.threads,
                progress=lambda doing, share: tell(f"Finer mesh: {doing}", share),
            )
            with self._timed("mesh check"):
                other = _Run(
                    finer(problem.scenario, problem.mesh.size, problem.step), again
                ).complete()
            assert other.summary is not None
            summary = replace(summary, mesh_check=compare(summary, other.summary))
        return replace(
            summary, timing={key: round(value, 4) for key, value in self._timing.items()}
        )

    def _state(self, writer: Writer) -> dict[str, object]:
        own = {"watch": self._watch.state(), "frames": writer.times, "version": __version__}
        return {
            **self._simulation.state(),
            **self._record.state(),
            **own,
            "areas": self._problem.mesh.areas,
        }

    def _restore(self, saved: dict[str, Floats], path: Path) -> None:
        try:
            if not np.array_equal(saved["areas"], self._problem.mesh.areas):
                raise ResultError(
                    f"{path} was written by fempeds {saved['version']} on another mesh than this "
                    "installation makes. Resume it where it began, or start again with --overwrite."
                )
            self._simulation.restore(saved)
            self._record.restore(saved)
            self._watch.restore(saved["watch"])
        except (KeyError, ValueError) as error:
            raise ResultError(
                f"{path} is damaged ({error}). Start again with --overwrite."
            ) from error

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self._timing[stage] = self._timing.get(stage, 0.0) + perf_counter() - start


def _new_record(problem: Problem, patches: Patches) -> Record:
    mesh, layout, limit = problem.mesh, problem.layout, problem.scenario.model._limit("max_density")
    gauges = {
        gauge.name: gauge.area and AreaGauge(cover(layout, gauge, gauge.area, "gauge") * mesh.areas)
        for gauge in problem.scenario.gauges
    }
    if math.isinf(limit):
        return Record(mesh, gauges, lambda density: density, sources=bool(problem.inflows))
    discs = disc_means(mesh, patches, area=1.0)
    everywhere, means = np.ones(mesh.cells, bool), np.empty((mesh.cells, 2))
    return Record(
        mesh,
        gauges,
        # The weights are single precision, so a mean may round past the limit.
        lambda density: np.minimum(discs.integrate(density, everywhere, means)[:, 0], limit),
        sources=bool(problem.inflows),
    )


def _routes(problem: Problem) -> dict[str, Floats]:
    firsts = [next(s for s in problem.streams if s.crowd == n) for n in range(len(problem.start))]
    routes = [problem.finder.way(stream.goal, 0.0).route for stream in firsts]
    return {
        "distance": np.stack([route.distance for route in routes]),
        "direction": np.stack([route.direction for route in routes]),
    }
