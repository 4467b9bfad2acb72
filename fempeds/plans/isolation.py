"""Parse a file in a process of its own, so that a bad one cannot hang or crash ours.

Gmsh, OpenCASCADE and IfcOpenShell crash on some damaged files, several of meshio's readers never
return from one that is cut short, and a `.geo` script can loop for ever.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from fempeds.errors import FempedsError, PlanError
from fempeds.text import MAX_FILE_BYTES

SECONDS = 30.0
SECONDS_PER_MB = 10.0
_REMEDY = "It may be damaged or cut short: export it again."
_CHILD = "from fempeds.plans.isolation import _serve; _serve()"

Value = TypeVar("Value")


def parse_apart(parser: Callable[..., Value], path: Path, *options: Hashable) -> Value:
    """`parser(path, *options)` from a child process, remembered until the file changes.

    The parser is a module's own function. It runs in an empty directory that it may write to.
    """
    status = path.stat()
    if status.st_size > MAX_FILE_BYTES:
        raise PlanError(
            f"it holds {status.st_size / 1e6:.0f} MB, and the limit is "
            f"{MAX_FILE_BYTES / 1e6:.0f} MB. Export only the part that you need."
        )
    path = path.parent.resolve() / path.name
    return _parse(parser, (path, *options), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)
def _parse(parser: Callable[..., Any], arguments: tuple, size: int, _modified: int) -> Any:
    seconds = SECONDS + SECONDS_PER_MB * size / 1e6
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with tempfile.TemporaryDirectory(prefix="fempeds-", ignore_cleanup_errors=True) as folder:
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-X", "utf8", "-c", _CHILD],
                input=pickle.dumps((parser, arguments)),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": search_path},
                timeout=seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise PlanError(
                f"it was still being read after {seconds:.0f} s, which is the limit for its size. "
                "It may be damaged, cut short or endless: export only the floor again."
            ) from None
        if child.returncode != 0 or not Path(folder, "answer").exists():
            raise PlanError(f"it crashed its parser (status {child.returncode}). {_REMEDY}")
        answer = pickle.loads(Path(folder, "answer").read_bytes())
    if isinstance(answer, FempedsError):
        raise answer
    return answer


def _serve() -> None:
    parser, arguments = pickle.load(sys.stdin.buffer)
    try:
        answer = parser(*arguments)
    except FempedsError as error:
        answer = error
    except Exception as error:
        reason = f"{type(error).__name__}: {str(error)[:200]}"
        answer = PlanError(f"it cannot be read ({reason}). {_REMEDY}")
    Path("answer").write_bytes(pickle.dumps(answer))
