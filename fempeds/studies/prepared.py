"""What a worker is sent, so that it needs no file of the study, and what it sends back."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fempeds.errors import ScenarioError
from fempeds.scenario import Scenario, change_scenario, load_scenario
from fempeds.scenario.base import suggestion
from fempeds.scenario.files import TABLE_FILES, canonical_text, input_files, locate, with_files
from fempeds.scenario.keys import to_keys
from fempeds.studies.groups import Barrier
from fempeds.studies.layouts import arrange, check_keys, varied
from fempeds.studies.movers import Mover, movers_of
from fempeds.studies.objectives import Objective
from fempeds.studies.rerouting import other_routing
from fempeds.studies.result import FORMAT, PictureData, Search, Status, Trial, Values, Variant
from fempeds.studies.study import (
    Constraints,
    Study,
    constraints_of,
    grid_of,
    groups_of,
    trial_count,
    varies_of,
)
from fempeds.text import read_bytes, read_input
from fempeds.version import __version__

# Mesh formats that keep their data in a second file of the same stem.
_COMPANIONS = {".xdmf": ".h5", ".xmf": ".h5", ".node": ".ele", ".ele": ".node"}


@dataclass(frozen=True)
class Case:
    """One of a study's scenarios.

    Attributes:
        copies: The name in `PreparedStudy.files` of each file that it or a varied key names.
    """

    name: str
    scenario: Scenario
    copies: dict[str, str]
    barriers: tuple[Barrier, ...] = ()

    def layout(self, values: Values, folder: Path) -> Scenario:
        """The scenario with these values, and with its files in that folder."""
        values = {
            key: self.copies.get(str(value), value) if _names_file(key) else value
            for key, value in values.items()
        }
        for barrier in self.barriers:
            values = barrier.shaped(values)
        scenario = arrange(self.scenario, values)
        return with_files(scenario, lambda name: folder / name) if self.copies else scenario


@dataclass(frozen=True)
class PreparedStudy:
    """A study with its scenarios read and checked."""

    search: Search
    cases: tuple[Case, ...]
    files: dict[str, bytes]
    objectives: tuple[Objective, ...]
    constraints: Constraints
    movers: tuple[Mover, ...] = ()

    def unpack(self, folder: Path) -> None:
        unpack(self.files, folder)

    def evaluator(self, folder: Path) -> "Callable[[Job], JobResult]":
        from fempeds.studies.evaluation import Evaluator, warm_up

        warm_up()
        return Evaluator(self, folder)


@dataclass(frozen=True)
class JobResult:
    trial: Trial
    picture: PictureData | None = None


@dataclass(frozen=True)
class Job:
    """A layout to judge.

    Attributes:
        mesh: The size of the cells, as a share of the scenario's own.
        timeout: The wall seconds after which it counts as hung.
        picture: Bring back what the pictures need.
        control: Run the baseline instead, with the people that this layout displaces.
        proposal: It comes from the search: make it feasible, and begin on the coarse mesh if the
            study does.
    """

    number: int
    values: Values
    mesh: float = 1.0
    timeout: float | None = None
    picture: bool = False
    control: bool = False
    variant: Variant = ""
    proposal: bool = False

    def ended(self, status: Status, reason: str = "") -> JobResult:
        """An answer with no objectives."""
        trial = Trial(self.number, self.values, status, reason=reason, mesh=self.mesh)
        return JobResult(replace(trial, variant=self.variant))


def _names_file(key: str) -> bool:
    return key.endswith(("plan.file", *(f".{name}" for _, name in TABLE_FILES)))


def prepare(study: Study) -> PreparedStudy:
    """Read the study's scenarios and files, and refuse keys that they do not have."""
    files: dict[str, bytes] = {}
    cases = tuple(_case(study, given, n, files) for n, given in enumerate(study.scenario, start=1))
    objectives = tuple(map(Objective.of, study.objective))
    # How long to wait for a trial, and where the files lie, are no part of the question.
    asked = study.model_copy(update={"scenario": (), "objective": (), "timeout": None})
    parts = (
        canonical_text(asked),
        [(objective.quantity.name, objective.source) for objective in objectives],
        [(canonical_text(case.scenario), list(case.copies.values())) for case in cases],
        [hashlib.sha256(content).hexdigest() for content in files.values()],
    )
    search = Search(
        format=FORMAT,
        version=__version__,
        inputs=hashlib.sha256(repr(parts).encode()).hexdigest(),
        scenarios=tuple(case.name for case in cases),
        combine=study.combine,
        method="grid" if grid_of(study) else "optimise",
        trials=trial_count(study),
        seed=study.seed,
        keys=tuple(vary.key for vary in varies_of(study)),
        objectives=tuple(objective.quantity for objective in objectives),
        other_routing=_other_routing(study, cases),
        coarse=bool(groups_of(study)) if study.coarse is None else study.coarse,
        placed=tuple(name for group in study.place for name in group.names()),
    )
    movers = () if grid_of(study) else movers_of(study, cases[0].scenario)
    return PreparedStudy(search, cases, files, objectives, constraints_of(study), movers)


def _other_routing(study: Study, cases: tuple[Case, ...]) -> str | None:
    """Where the routing itself varies, no one is the other."""
    names = {other_routing(case.scenario) for case in cases}
    if any(vary.key in ("model.routing", "model.queue_weight") for vary in study.vary):
        return None
    return "the other" if len(names) > 1 else names.pop()


def _case(study: Study, given: Any, number: int, files: dict[str, bytes]) -> Case:
    if isinstance(given, Scenario):
        name, beside = f"scenario {number}", Path("scenario.toml")
        scenario = change_scenario(given, study.set)
    else:
        name, beside, scenario = given.name, given, load_scenario(given, study.set)
    try:
        if brought := [one for group in groups_of(study) for one in group.obstacles()]:
            obstacles = to_keys((*scenario.obstacles, *brought))
            scenario = change_scenario(scenario, {"obstacles": obstacles})
        check_keys(scenario, study.vary)
        _check_zones(scenario, study)
    except ScenarioError as error:
        raise ScenarioError(f"{name}: {error}") from None
    paths = {str(path): path for path in input_files(scenario)}
    for vary in study.vary:
        if _names_file(vary.key):
            paths |= {str(value): locate(str(value), beside) for value in vary.values or ()}
    copies = {written: _copy_file(path, files) for written, path in paths.items()}
    scenario = with_files(scenario, lambda path: Path(copies[str(path)]))
    return Case(name, scenario, copies, study.barriers)


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def copy_inputs(scenario: Scenario) -> tuple[dict[str, bytes], Callable[[Scenario], Scenario]]:
    """Its files for a worker, and what turns a scenario's paths into their names among those."""
    files: dict[str, bytes] = {}
    copies = {path: Path(_copy_file(path, files)) for path in input_files(scenario)}
    return files, lambda own: with_files(own, copies.__getitem__)


def _copy_file(path: Path, files: dict[str, bytes]) -> str:
    """Add a file to those that a worker is sent, and give its name among them."""
    name, content = read_input(path, ScenarioError)
    copy = Path(hashlib.sha256(content).hexdigest()[:12], name)
    files[copy.as_posix()] = content
    suffix = _COMPANIONS.get(path.suffix.lower())
    if suffix and (companion := path.with_suffix(suffix)).exists():
        files[copy.with_suffix(suffix).as_posix()] = read_bytes(companion, ScenarioError)
    return copy.as_posix()


def _check_zones(scenario: Scenario, study: Study) -> None:
    keys = [vary.key for vary in varies_of(study)]
    names = [entry.name for entry in varied(scenario, "obstacles", keys)]
    for zone in constraints_of(study).zones:
        if not names:
            raise ScenarioError("constraints.zones: no obstacle varies. Vary one, or remove them.")
        for name in zone.obstacles:
            if name not in names:
                raise ScenarioError(
                    f"constraints.zones: no obstacle '{name}' varies. {suggestion(name, names)}"
                )
