"""The errors that a user can cause. Each names the file, the key or place, and the remedy."""

import importlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from types import ModuleType
from typing import Any, NamedTuple, Self

KeyPath = tuple[str | int, ...]

_MOST_FAULTS = 30


class Fault(NamedTuple):
    """One error in a scenario or a study.

    Attributes:
        path: The keys and the numbers of the entries that lead to it: ("crowds", 0, "speed").
        key: Where the message begins, as a dotted key with entries by name: "crowds.staff.speed".
    """

    path: KeyPath
    key: str
    message: str

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class FempedsError(Exception):
    """Bad input of any kind. The command line prints the message and exits with 2."""


class ScenarioError(FempedsError):
    """A scenario or a study asks for something that cannot be run.

    Attributes:
        faults: Each error in its keys. There are none where the error is at no one key.
    """

    faults: tuple[Fault, ...] = ()

    @classmethod
    def listing(cls, faults: Sequence[Fault], origin: object = None) -> Self:
        """One error for all these faults. It begins with their `origin`, such as a file."""
        lines = [str(fault) for fault in faults[:_MOST_FAULTS]]
        lines += [f"and {len(faults) - len(lines)} more"] * (len(faults) > len(lines))
        text = "\n  ".join([f"{len(faults)} errors:"] * (len(faults) > 1) + lines)
        error = cls(f"{origin}: {text}" if origin else text)
        error.faults = tuple(faults)
        return error


class PlanError(FempedsError):
    """A plan cannot be read, or holds no usable floor."""


class ResultError(FempedsError):
    """A result directory cannot be written, continued or opened."""


class MissingDependencyError(FempedsError):
    """An optional package or a system library is not installed."""


class InputWarning(UserWarning):
    """A file or a name may not come out as it was meant, but no figure depends on it."""


@contextmanager
def input_warnings() -> Iterator[list[str]]:
    """Notes the words of each `InputWarning` that passes, once."""
    noted, usual = list[str](), warnings.showwarning

    def show(message: Any, *rest: Any) -> None:
        if isinstance(message, InputWarning) and str(message) not in noted:
            noted.append(str(message))
        usual(message, *rest)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield noted


@contextmanager
def gathering() -> Iterator[Callable[..., AbstractContextManager[None]]]:
    """Go on past errors in a scenario, and raise them together at the end.

    It gives `at`: an error under `with at("exits", 0)` becomes a fault with that path.
    """
    faults: dict[str, Fault] = {}

    @contextmanager
    def at(*path: str | int) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            for fault in error.faults or [Fault((), "", str(error))]:
                faults.setdefault(str(fault), fault._replace(path=path))

    yield at
    if faults:
        raise ScenarioError.listing(list(faults.values()))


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
