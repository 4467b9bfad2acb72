"""One layout, from its values to its objectives. This is what a worker does."""

import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from fempeds.arrays import Floats
from fempeds.building.limits import check_halved_cells
from fempeds.building.storeys import Building, surface_index
from fempeds.errors import FempedsError, ScenarioError
from fempeds.results.outcome import Outcome
from fempeds.results.readings import Readings
from fempeds.runs.options import Options
from fempeds.runs.run import run_scenario
from fempeds.scenario import Door, Exit, Obstacle, Scenario, change_scenario
from fempeds.scenario.base import from_keys
from fempeds.scenario.places import shape_of
from fempeds.scenario.scenario import has_agents
from fempeds.scenario.shapes import as_area
from fempeds.studies.constraints import broken_constraint
from fempeds.studies.crowds import fills_its_floor, keeping_people
from fempeds.studies.displacement import displacing
from fempeds.studies.forecast import foreseen_or_run
from fempeds.studies.layouts import varied
from fempeds.studies.meshes import SharedMeshes
from fempeds.studies.placing import Placer
from fempeds.studies.prepared import Case, Job, JobResult, PreparedStudy
from fempeds.studies.rerouting import rerouted
from fempeds.studies.result import BASELINE, LayoutShape, PictureData, Values
from fempeds.studies.significance import COARSE


class Evaluator:
    """Judges the layouts of one study, whose files it keeps in a folder."""

    def __init__(self, prepared: PreparedStudy, folder: Path) -> None:
        prepared.unpack(folder)
        self._prepared, self._keys, self._folder = prepared, prepared.search.keys, folder
        self._meshes = {id(case): SharedMeshes(case.layout({}, folder)) for case in prepared.cases}
        self._people: dict[str, Floats] = {}
        goal, *others = prepared.objectives
        self._foresees = goal.is_time and goal.quantity.name == "clearance_time" and not others
        first = prepared.cases[0]
        layout, building = partial(first.layout, folder=folder), self._meshes[id(first)].building
        self._placer = Placer(layout, building, prepared.movers, self._keys, prepared.constraints)

    def __call__(self, job: Job) -> JobResult:
        start, proposed = perf_counter(), job.values
        try:
            if job.proposal:
                job = replace(job, values=self._placer.nearest(proposed))
            answer = self._control(job) if job.control else self._evaluate(job)
        except ScenarioError as error:
            answer = job.ended("infeasible", self._tidy(str(error)))
        except FempedsError as error:
            answer = job.ended("failed", self._tidy(str(error)))
        except (Exception, SystemExit) as error:  # An objective is the user's own code.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(frame.filename).name}, line {frame.lineno}"
            answer = job.ended("failed", f"{type(error).__name__}: {error} ({where})")
        seconds = round(perf_counter() - start, 4)
        moved = None if job.values == proposed else proposed
        return replace(answer, trial=replace(answer.trial, seconds=seconds, proposed=moved))

    def _tidy(self, message: str) -> str:
        """With files by their own names, and not as the worker's copies."""
        for name in self._prepared.files:
            message = message.replace(str(self._folder / name), Path(name).name)
        return message

    def _evaluate(self, job: Job) -> JobResult:
        constraints, layouts, fault = self._prepared.constraints, [], ""
        for case in self._prepared.cases:
            scenario = case.layout(job.values, self._folder)
            building = self._meshes[id(case)].building(scenario)
            found = broken_constraint(scenario, building, self._keys, constraints)
            fault = fault or (found and self._within(case) + found) or ""
            if fault and job.number != BASELINE:
                return job.ended("infeasible", fault)
            if job.number == BASELINE and job.mesh == 1:
                mesh = self._meshes[id(case)].lay_out(scenario).mesh
                check_halved_cells(scenario, mesh.areas.sum(), mesh.size)
            kept = self._keep_people(case, scenario, job.values)
            layouts.append((change_scenario(scenario, kept) if kept else scenario, kept))
        return self._run(job, layouts, fault)

    def _control(self, job: Job) -> JobResult:
        """It has no objectives where the layout displaces nobody."""
        layouts = []
        for case in self._prepared.cases:
            baseline = case.layout({}, self._folder)
            obstacles = varied(case.layout(job.values, self._folder), "obstacles", self._keys)
            building = self._meshes[id(case)].building(baseline)
            moved = displacing(baseline, building, obstacles, self._count(case, {}))
            layouts.append((change_scenario(baseline, moved), moved))
        return self._run(job, layouts) if any(moved for _, moved in layouts) else job.ended("ok")

    def _run(self, job: Job, layouts: list[tuple[Scenario, Values]], fault: str = "") -> JobResult:
        """Each case has its scenario, and the keys that were set in it to keep its people."""
        prepared, rows, picture = self._prepared, list[tuple[float, ...]](), None
        coarse = job.proposal and prepared.search.coarse
        factor = COARSE if coarse else job.mesh
        times_only = not job.picture and all(goal.is_time for goal in prepared.objectives)
        for case, (layout, _) in zip(prepared.cases, layouts, strict=True):
            meshes = self._meshes[id(case)]
            scenario = meshes.resized(layout, factor)
            scenario = rerouted(scenario) if job.variant == "rerouted" else scenario
            if job.variant == "plain":
                outcome = run_scenario(scenario, None, Options(threads=1, times_only=times_only))
            elif coarse and self._foresees and not has_agents(scenario):
                found = foreseen_or_run(scenario, meshes.lay_out(scenario, factor))
                if isinstance(found, float):
                    rows.append((found,))
                    continue
                outcome = found
            else:
                outcome = meshes.run(scenario, factor, times_only=times_only)
            result = Readings(outcome)
            if job.picture and picture is None:
                with suppress(Exception):  # No picture is worth a result.
                    picture = picture_data(scenario, meshes.building(scenario), outcome, prepared)
            if (summary := result.summary).status != "empty":
                state = "are stuck" if summary.status == "stuck" else "have not left"
                reason = (
                    f"{self._within(case)}{summary.remaining + summary.outside:.1f} people "
                    f"{state}, and it is not empty at {summary.end_time:g} s"
                )
                return replace(job.ended("unfinished", reason), picture=picture)
            rows.append(tuple(goal.measure(result, scenario) for goal in prepared.objectives))
        combined = (np.max if prepared.search.combine == "worst" else np.mean)(rows, axis=0)
        if coarse:
            return JobResult(replace(job.ended("coarse").trial, coarse=tuple(combined.tolist())))
        trial = replace(
            job.ended("ok", fault).trial,
            objectives=tuple(combined.tolist()),
            by_scenario=tuple(rows),
            kept=tuple(kept for _, kept in layouts),
        )
        return JobResult(trial, picture)

    def _within(self, case: Case) -> str:
        return f"in {case.name}, " if len(self._prepared.cases) > 1 else ""

    def _keep_people(self, case: Case, scenario: Scenario, values: Values) -> Values:
        """The keys that give each crowd with a `density` as many people as in the baseline."""
        own = {key: value for key, value in values.items() if key.startswith("crowds")}
        if own == values or not fills_its_floor(scenario):
            return {}
        return keeping_people(scenario, self._count(case, own), self._meshes[id(case)])

    def _count(self, case: Case, values: Values) -> Floats:
        if (key := repr((id(case), values))) not in self._people:
            self._people[key] = self._meshes[id(case)].people(case.layout(values, self._folder))
        return self._people[key]


def picture_data(
    scenario: Scenario, building: Building, outcome: Outcome, prepared: PreparedStudy
) -> PictureData:
    mesh, keys = outcome.mesh, prepared.search.keys
    assert mesh is not None

    def surface_of(entry: Any) -> int:
        return surface_index(mesh.surfaces, entry.storey, entry.name)

    moved = [e for t in ("obstacles", "exits", "doors") for e in varied(scenario, t, keys)]
    storey = next((at for at in map(surface_of, moved) if at < len(building.plans)), 0)
    zones = prepared.constraints.zones
    drawn: dict[str, Sequence[Obstacle | Exit | Door]]
    drawn = {"obstacle": scenario.obstacles, "exit": building.exits, "door": scenario.doors}
    shapes = [LayoutShape("floor", building.names[storey], building.plans[storey].floor.wkt)]
    shapes += [LayoutShape("zone", "", as_area(zone.area).wkt) for zone in zones]
    shapes += [
        LayoutShape(kind, entry.name, shape_of(entry).wkt, getattr(entry, "present", True))
        for kind, entries in drawn.items()
        for entry in entries
        if surface_of(entry) == storey
    ]
    here = mesh.surface == storey
    cells = mesh.triangles[here], outcome.maps["peak_density"][here]
    curve = outcome.counts["time"], outcome.counts["inside"]
    return PictureData(tuple(shapes), mesh.points, *cells, *curve)


def warm_up() -> None:
    """Load or compile the solver, so that no trial's time includes that."""
    room = {
        "plan": {"wkt": "POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))"},
        "mesh": {"size": 1.0},
        "time": {"end": 1.0},
        "exits": [{"name": "door", "line": [[0, 0], [2, 0]]}],
        "crowds": [{"name": "all", "people": 1}],
    }
    run_scenario(from_keys(Scenario, room), None, Options(threads=1))
