"""A finite-element crowd solver. These names are its whole public API.

Each is imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fempeds.errors import FempedsError as FempedsError
from fempeds.errors import MissingDependencyError as MissingDependencyError
from fempeds.errors import PlanError as PlanError
from fempeds.errors import ResultError as ResultError
from fempeds.errors import ScenarioError as ScenarioError
from fempeds.version import __version__ as __version__

if TYPE_CHECKING:
    from fempeds.api import Result as Result
    from fempeds.api import open_result as open_result
    from fempeds.api import run as run
    from fempeds.scenario import *  # noqa: F403

_HOMES = {
    "fempeds.api": "Result open_result run",
    "fempeds.scenario": "Crowd Distribution Door Exit Gauge Interaction MeshSettings Model "
    "Obstacle PlanSource Scenario Source Stair Storey TimeSettings Waypoint Zone "
    "change_scenario load_scenario save_scenario",
}
_LAZY = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = ["FempedsError", "MissingDependencyError", "PlanError", "ResultError", "ScenarioError"]
__all__ += sorted(_LAZY)


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'fempeds' has no attribute '{name}'")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
