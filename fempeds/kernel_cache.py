"""Where compiled kernels are kept between runs, and when they are out of date.

Numba notices changes only in a kernel's own file. A kernel also holds the parts, constants and
tuples that it imports, so its key here is the source of all that its module imports.
"""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"\nfrom (fempeds[\w.]*) import (\([^)]*|.*)")

# Whether any kernel has found no folder in which to be kept.
unsaved = False


_not_loaded: list[Any] = []


def keep(dispatcher: Any) -> None:
    """Let a kernel be kept between runs."""
    global unsaved
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)  # noqa: SLF001 (Numba has no other way in)
    except RuntimeError:
        unsaved = True
    else:
        _not_loaded.append(dispatcher)


@contextmanager
def loading_meanwhile() -> Iterator[None]:
    """Load kept kernels on another thread, for as long as the body runs."""
    over = threading.Event()

    def load() -> None:
        # A damaged file is left for the kernel's first call to find.
        with suppress(Exception):
            while _not_loaded and not over.is_set():
                dispatcher = _not_loaded.pop()
                for signature in dispatcher._cache.signatures(dispatcher.targetctx):  # noqa: SLF001
                    dispatcher.compile(signature)

    (loader := threading.Thread(target=load)).start()
    try:
        yield
    finally:
        over.set()
        loader.join()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Now, since an upgrade may replace the files before the kernel is first called.
        self._sources = _fingerprint(function.__module__)

    def _index_key(self, signature: Any, generator: Any) -> tuple[Any, ...]:
        return *super()._index_key(signature, generator), self._sources

    def signatures(self, context: Any) -> list[Any]:
        """Those for which the kernel is kept and up to date."""
        keys = self._cache_file._load_index()  # noqa: SLF001
        return [key[0] for key in keys if key == self._index_key(key[0], context.codegen())]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all of its compiler, which takes a fifth of a short run."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk must not end a run that needs none."""
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self.disable()


@cache
def _fingerprint(module: str) -> str:
    """Of a module, and of all that it imports from the package, however indirectly."""
    modules, waiting = {module}, [module]
    while waiting:
        found = _read(waiting.pop())[1] - modules
        modules |= found
        waiting += found
    return hashlib.sha256(b"".join(sorted(_read(one)[0] for one in modules))).hexdigest()


@cache
def _read(module: str) -> tuple[bytes, set[str]]:
    """A module's digest, and the modules that it imports."""
    source, imported = _file_of(module).read_bytes(), set()
    for other, names in _IMPORT.findall(source.decode()):
        imported.add(other)
        if _file_of(other).name == "__init__.py":
            within = (f"{other}.{name}" for name in re.findall(r"\w+", names))
            imported |= {name for name in within if _file_of(name).exists()}
    return hashlib.sha256(source).digest(), imported


@cache
def _file_of(module: str) -> Path:
    file = _ROOT / f"{module.replace('.', '/')}.py"
    return file if file.exists() else file.with_suffix("") / "__init__.py"
