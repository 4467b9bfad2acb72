"""The errors that a user can cause. Each names the file, the key or place, and the remedy."""

import importlib
from types import ModuleType


class FempedsError(Exception):
    """Bad input of any kind. The command line prints the message and exits with 2."""


class ScenarioError(FempedsError):
    """A scenario or a study asks for something that cannot be run."""


class PlanError(FempedsError):
    """A plan cannot be read, or holds no usable floor."""


class ResultError(FempedsError):
    """A result directory cannot be written, continued or opened."""


class MissingDependencyError(FempedsError):
    """An optional package or a system library is not installed."""


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs the package '{module.partition('.')[0]}' ({error}). "
            f'Install it from the fempeds folder with: pip install ".[{extra}]"'
        ) from error


def place(x: float, y: float) -> str:
    """A point as messages give it, to the centimetre."""
    return f"({round(float(x), 2) + 0.0}, {round(float(y), 2) + 0.0})"
