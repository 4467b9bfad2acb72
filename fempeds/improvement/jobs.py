"""What a worker is sent to try a change, and what it sends back."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fempeds.errors import FempedsError, ScenarioError
from fempeds.improvement.changes import Entries
from fempeds.improvement.result import Trial
from fempeds.results.directory import fingerprint
from fempeds.results.floor_map import FloorMap
from fempeds.scenario import Scenario
from fempeds.scenario.resolved import resolve
from fempeds.studies.prepared import copy_inputs, unpack
from fempeds.version import MODEL

How = Literal["survey", "shared", "plain", "rerouted", "displaced"]


@dataclass(frozen=True)
class Answer:
    result: Trial
    floor_map: FloorMap | None = None


@dataclass(frozen=True)
class ChangeJob:
    """A run of the scenario with some `entries`.

    Attributes:
        how: To find the queues and propose; on the `shared` mesh; on a mesh of its own, as a plain
            run is; under the other routing; or unchanged but for the people that it displaces.
        mesh: The size of the cells, as a share of the scenario's own.
    """

    entries: Entries
    how: How = "shared"
    mesh: float = 1.0
    number: int = 0
    timeout: float | None = None

    @property
    def key(self) -> str:
        asked = json.dumps([self.entries, self.how, self.mesh], sort_keys=True)
        return hashlib.sha256(asked.encode()).hexdigest()[:16]

    def ended(self, status: str, reason: str) -> Answer:
        return Answer(
            Trial(self.key, MODEL, "refused" if status == "refused" else "failed", reason)
        )


@dataclass(frozen=True)
class Baseline:
    """The `scenario` as given, with its files by their names in `files`."""

    scenario: Scenario
    files: dict[str, bytes]
    inputs: str

    @classmethod
    def of(cls, scenario: Scenario) -> "Baseline":
        check_has_queues(scenario)
        files, sent = copy_inputs(scenario)
        return cls(sent(scenario), files, fingerprint(scenario))

    def evaluator(self, folder: Path) -> Callable[[ChangeJob], Answer | FempedsError]:
        from fempeds.improvement.evaluation import Evaluator

        unpack(self.files, folder)
        return Evaluator(self, folder)


def check_has_queues(scenario: Scenario) -> None:
    if scenario.plan is None and not scenario.storeys:
        raise ScenarioError('There is no plan to change. Add [plan] with file = "...".')
    if resolve(scenario.model).speed_law == "none":
        raise ScenarioError('model: with no speed law nobody queues. Use the "design" preset.')
