"""Calling functions in a child process, which may crash or hang without harm to ours.

`multiprocessing` would run the user's script again unless it has a `__main__` guard, and its pools
can neither stop one call nor end with a parent that is killed.
"""

import faulthandler
import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from fempeds.errors import FempedsError

Value = TypeVar("Value")

_PIPE_ERRORS = (EOFError, OSError, ValueError, pickle.UnpicklingError)
# The seconds after a call's time limit at which a child that nobody has stopped ends itself.
_GRACE = 5.0


class ChildFailed(Exception):
    """The function raised something other than a `FempedsError`. The message names it."""


class ChildCrashed(Exception):
    """The process died. The message is its exit status."""


class ChildTimedOut(Exception):
    """The process was killed for taking too long."""


class Child:
    """A Python process that takes one call at a time, and ends with its parent at the latest.

    Args:
        environment: Variables to set for it.
        quiet: Discard what it prints, which otherwise goes to our standard error.

    Attributes:
        folder: An empty directory, which is removed when it ends.
    """

    def __init__(self, environment: Mapping[str, str] = {}, *, quiet: bool = False) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fempeds-"))
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()", self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env={**os.environ, **environment, "PYTHONPATH": search_path},
            # Ctrl-C is for the parent, which then ends its children.
            start_new_session=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def call(
        self, function: Callable[..., Value], *arguments: Any, seconds: float | None = None
    ) -> Value:
        """The value of a module's own function, or the `FempedsError` that it raises."""
        process, expired = self._process, threading.Event()
        assert process.stdin and process.stdout
        request = pickle.dumps((function, arguments)), seconds

        def stop() -> None:
            expired.set()
            process.kill()

        alarm = threading.Timer(seconds or 0, stop)
        try:
            if seconds:
                alarm.start()
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            error, value = pickle.load(process.stdout)
        except _PIPE_ERRORS:
            status = self.end()
            error = ChildTimedOut() if expired.is_set() else ChildCrashed(status)
        finally:
            alarm.cancel()
        if error:
            raise error
        return value

    def end(self) -> int:
        """Kill it, from any thread, and give its exit status."""
        self._process.kill()
        status = self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self.folder, ignore_errors=True)
        return status


def _serve() -> None:
    """The child's loop."""
    folder, requests = sys.argv[1], queue.SimpleQueue[tuple[bytes, float | None]]()
    # What a function prints or reads must not get into the pipes.
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    def listen() -> None:
        """The pipe closes when the parent ends, even in the middle of a call."""
        with suppress(*_PIPE_ERRORS):
            while True:
                requests.put(pickle.load(inward))
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    # The first call imports much, and the collector would walk all that again and again.
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    while True:
        call, seconds = requests.get()
        if seconds:
            # Compiled code that hangs with the interpreter's lock would keep `listen` waiting.
            faulthandler.dump_traceback_later(seconds + _GRACE, exit=True, file=nowhere)
        try:
            function, arguments = pickle.loads(call)
            reply = pickle.dumps((None, function(*arguments)))
        except FempedsError as error:
            reply = pickle.dumps((error, None))
        except (Exception, SystemExit) as error:
            reply = pickle.dumps((ChildFailed(f"{type(error).__name__}: {error!s:.200}"), None))
        faulthandler.cancel_dump_traceback_later()
        if gc.get_threshold() != usual:
            gc.freeze()
            gc.set_threshold(*usual)
        with suppress(OSError):
            outward.write(reply)
            outward.flush()
