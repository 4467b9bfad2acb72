"""How the kernels are compiled."""

import os
from collections.abc import Callable
from typing import Any

from numba import njit

from fempeds.kernel_cache import keep

# Without the runtime (_nrt) a kernel cannot allocate, and counts no references in its loops.
# Of the fast-math flags only those that keep the order of sums are on.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_PART_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    return _cached(function, _OPTIONS)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """For work on graphs, which needs lists and heaps of its own."""
    return _cached(function, {**_OPTIONS, "_nrt": True})


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher: Any = njit(nogil=True, **options)(function)
    keep(dispatcher)
    return dispatcher


part: Callable[..., Any] = njit(forceinline=True, **_PART_OPTIONS)
# Without the runtime, a part can give a view of an array only if Numba itself inlines it.
viewing_part: Callable[..., Any] = njit(inline="always", **_PART_OPTIONS)


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
