"""The design cases of a scenario, and what a worker is sent to run them."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fempeds.assessment.result import CaseResult
from fempeds.building.doors import drawn_doors
from fempeds.building.layout import building_of
from fempeds.building.limits import check_cell_size, check_halved_cells
from fempeds.building.staircases import staircases
from fempeds.building.storeys import Building
from fempeds.errors import FempedsError, ScenarioError
from fempeds.meshing.sizing import default_size
from fempeds.results.directory import fingerprint
from fempeds.results.floor_map import FloorMap
from fempeds.scenario import Case, Scenario, change_scenario
from fempeds.scenario.base import suggestion
from fempeds.scenario.resolved import resolve
from fempeds.studies.prepared import copy_inputs, unpack
from fempeds.version import MODEL

ROUTINGS = ("nearest", "quickest")
_ALL_OPEN = "all ways open"
_NOT_RUN: dict[str, Any] = {"project": None, "criteria": None, "cases": ()}

Way = tuple[str, str]  # Its kind and its name.


@dataclass(frozen=True)
class Answer:
    result: CaseResult
    floor_map: FloorMap | None = None


@dataclass(frozen=True)
class CaseJob:
    """A case to run.

    Attributes:
        variant: The fingerprint of its scenario.
        coarse: The cell size and the step of an earlier run of it, which this one halves.
    """

    situation: str
    routing: str
    variant: str
    lost: tuple[Way, ...] = ()
    own: bool = False
    coarse: tuple[float, float] | None = None
    number: int = 0
    timeout: float | None = None

    @property
    def name(self) -> str:
        return f"{self.situation}, {self.routing}"

    @property
    def key(self) -> str:
        asked = self.name, self.own, self.variant, self.lost, self.coarse
        return hashlib.sha256(repr(asked).encode()).hexdigest()[:16]

    def ended(self, status: str, reason: str) -> Answer:
        """The answer of a run that failed."""
        return Answer(replace(self.blank_result(), reason=reason))

    def blank_result(self) -> CaseResult:
        """What is known before it has run."""
        return CaseResult(
            name=self.name,
            routing=self.routing,
            lost=", ".join(name for _, name in self.lost) or None,
            clearance_time=None,
            status="failed",
            left=0.0,
            reason="",
            situation=self.situation,
            ways_lost=self.lost,
            own=self.own,
            key=self.key,
            model=MODEL,
        )


@dataclass(frozen=True)
class DesignCases:
    """A scenario's cases, with its plans read, so that a worker needs none of its files.

    Attributes:
        scenario: As it was given, with its files by their names in `files`.
        variants: By fingerprint, the scenario and each that a case makes of it, likewise.
    """

    scenario: Scenario
    jobs: tuple[CaseJob, ...]
    variants: dict[str, tuple[Scenario, Building]]
    files: dict[str, bytes]

    @property
    def inputs(self) -> str:
        return self.jobs[0].variant

    @property
    def unread(self) -> list[str]:
        """The storeys that the plans' files hold, and the scenario leaves out."""
        plans = self.variants[self.inputs][1].plans
        read = {plan.level for plan in plans}
        return list(dict.fromkeys(s for plan in plans for s in plan.levels if s not in read))

    def evaluator(self, folder: Path) -> Callable[[CaseJob], Answer | FempedsError]:
        from fempeds.assessment.evaluation import Evaluator

        unpack(self.files, folder)
        return Evaluator(self, folder)


def design_cases(scenario: Scenario) -> DesignCases:
    """Every way open, each exit and each staircase lost, and the user's own, by both routings."""
    if scenario.plan is None and not scenario.storeys:
        raise ScenarioError('An assessment needs a plan. Add [plan] with file = "...".')
    if resolve(scenario.model).speed_law == "none":
        raise ScenarioError(
            'model: with no speed law nobody queues, so nothing can be assessed. Use the "design" '
            "preset."
        )
    files, sent = copy_inputs(scenario)
    base = scenario.model_copy(update=_NOT_RUN)
    known: dict[str, Building] = {}
    building, inputs = building_of(base, known), fingerprint(base)
    _check_meshes(base, building)
    variants = {inputs: (sent(base), building)}
    situations = _situations(building)
    jobs = [CaseJob(name, how, inputs, lost) for name, lost in situations for how in ROUTINGS]
    for case in scenario.cases:
        try:
            own = change_scenario(base, dict(dotted(case.set or {})))
            read = building_of(own, known)
            _check_meshes(own, read)
            lost = _lost(case, _ways(own, read))
        except ScenarioError as error:
            raise ScenarioError(f"cases.{case.name}: {error}") from None
        variants[variant := fingerprint(own)] = sent(own), read
        routings = [case.routing] if case.routing else ROUTINGS
        jobs += [CaseJob(case.name, how, variant, lost, own=True) for how in routings]
    for name, count in Counter(job.name for job in jobs).items():
        if count > 1:
            raise ScenarioError(f"cases: '{name}' is among the usual cases. Give it another name.")
    numbered = tuple(replace(job, number=number) for number, job in enumerate(jobs))
    return DesignCases(sent(scenario), numbered, variants, files)


def _check_meshes(scenario: Scenario, building: Building) -> None:
    """Any case may turn out the slowest, and be run again on the finer mesh."""
    areas = [plan.floor.area for plan in building.plans]
    size = scenario.mesh.size or default_size(max(areas))
    check_cell_size(scenario, sum(areas), size)
    check_halved_cells(scenario, sum(areas), size)


def _situations(building: Building) -> Iterator[tuple[str, tuple[Way, ...]]]:
    yield _ALL_OPEN, ()
    for way in building.exits:
        yield f"exit '{way.name}' lost", (("exit", way.name),)
    for names in staircases(building.stairs):
        what = f"stairs '{names[0]}' to '{names[-1]}'" if names[1:] else f"stair '{names[0]}'"
        yield f"{what} lost", tuple(("stair", name) for name in names)


def _ways(scenario: Scenario, building: Building) -> list[Way]:
    return [
        *(("exit", way.name) for way in building.exits),
        *(("stair", way.name) for way in building.stairs),
        *(("door", way.name) for way in scenario.doors),
        *(("door", name) for name in drawn_doors(scenario, building)),
    ]


def _lost(case: Case, ways: list[Way]) -> tuple[Way, ...]:
    names = [name for _, name in ways]
    for name in case.lost:
        if name not in names:
            raise ScenarioError(
                f"`lost` names '{name}', which is no exit, stair or door. {suggestion(name, names)}"
            )
    return tuple(way for way in ways if way[1] in case.lost)


def dotted(settings: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes tables of a dotted key that has no quotes. They must not replace whole tables."""
    for key, value in settings.items():
        key = within + key
        field = Scenario.model_fields.get(table := key.partition(".")[0])
        if table in _NOT_RUN or key == "model.routing":
            remedy = "Give the case a `routing`" if table == "model" else "Remove it"
            raise ScenarioError(f"`set` cannot change `{key}`. {remedy}.")
        listed = field is not None and field.default == ()
        if isinstance(value, Mapping) and key.count(".") < 1 + listed:
            yield from dotted(value, f"{key}.")
        else:
            yield key, value
