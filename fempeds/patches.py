"""How a kernel's work is shared among threads.

Every thread calls the same kernel, which works in stages. In each, the threads take patches of
cells until none is left, and wait for those still in hand:

    while next_patch(crew):
        for cell in listed(crew, cells):

Nobody waits for a thread that has not begun, so a busy machine costs only that thread's help. It
may then run the kernel after the call has returned, so a kernel writes only with a patch in hand.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Integers
from fempeds.atomics import fetch, fetch_and_add, give_way
from fempeds.compiled import cores, part

_PATCH_CELLS = 1024
# With fewer patches of work for each, waking a thread takes as long as its help saves.
_PATCHES_A_THREAD = 3
# The board has room for no more in one kernel, and nothing checks that.
_MOST_STAGES = 16

# A stage's counts on the board, and what each thread keeps to itself.
_TAKEN, _DONE, _FROM_FRONT, _FROM_BACK = range(4)
_STAGE, _BUSY, _PATCH, _FIRST, _END, _BACKWARDS = range(6)
_FLAG = 4 * _MOST_STAGES


class Crew(NamedTuple):
    """One thread's place in one call.

    Attributes:
        bounds: Where each patch begins, and the last one ends.
        board: The counts that the threads share, for each stage, and then the flag.
        own: This thread's stage, and the patch that it has in hand.
    """

    bounds: Integers
    board: Integers
    own: Integers


class Patches:
    """The cells in runs that depend on their number alone, so that threads change no result.

    Attributes:
        threads: The most that are ever used.
    """

    def __init__(self, cells: int, threads: int | None = None) -> None:
        count = max(cells // _PATCH_CELLS, 1)
        self.bounds = np.append(np.arange(count) * _PATCH_CELLS, cells).astype(np.uint64)
        self.threads = min(threads or cores(), max(count // _PATCHES_A_THREAD, 1))
        self._pool, self._helpers = ThreadPoolExecutor(max(self.threads - 1, 1)), self.threads - 1

    def expect(self, cells: int) -> None:
        """From now on, use as many threads as work on this many cells is worth."""
        self._helpers = max(min(self.threads, cells // _PATCH_CELLS // _PATCHES_A_THREAD) - 1, 0)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def share(self, kernel: Any, *arguments: Any, scratch: Sequence[Any] = ()) -> bool:
        """Call `kernel(crew, *arguments)`, with each thread's own `scratch` last if there is any.

        Returns:
            Whether it has raised its flag.
        """
        counts = np.zeros((self._helpers + 2, _FLAG + 1), np.int64)
        for thread in range(1, self._helpers + 1):
            counts[thread, _BACKWARDS] = thread % 2
            crew = Crew(self.bounds, counts[-1], counts[thread])
            self._pool.submit(kernel, crew, *arguments, *scratch[thread : thread + 1])
        kernel(Crew(self.bounds, counts[-1], counts[0]), *arguments, *scratch[:1])
        return bool(counts[-1, _FLAG])

    @contextmanager
    def meanwhile(self, work: Callable[[], object] | None) -> Iterator[None]:
        """Do some work on another thread, if there is one, while the body runs."""
        done = self._pool.submit(work) if self._helpers and work else None
        if work and not done:
            work()
        try:
            yield
        finally:
            if done:
                done.result()


@part
def next_patch(crew: Crew) -> bool:
    """Take a patch for this thread. False once the stage is over."""
    board, own, patches = crew.board, crew.own, len(crew.bounds) - 1
    stage = 4 * own[_STAGE]
    if own[_BUSY]:
        fetch_and_add(board, stage + _DONE, 1)
    own[_BUSY] = fetch_and_add(board, stage + _TAKEN, 1) < patches
    if own[_BUSY]:
        # From opposite ends, two threads mostly keep to the cells that their caches hold.
        turn = fetch_and_add(board, stage + _FROM_FRONT + own[_BACKWARDS], 1)
        own[_PATCH] = patches - 1 - turn if own[_BACKWARDS] else turn
        own[_FIRST], own[_END] = crew.bounds[own[_PATCH]], crew.bounds[own[_PATCH] + 1]
        return True
    while fetch(board, stage + _DONE) < patches:
        give_way()
    own[_STAGE] += 1
    return False


@part
def patch_of(crew: Crew) -> int:
    return crew.own[_PATCH]


@part
def ends_of(crew: Crew) -> tuple[int, int]:
    """The first cell of the patch in hand, and the first after it."""
    return uintp(crew.own[_FIRST]), uintp(crew.own[_END])


@part
def patch_holding(crew: Crew, cell: int) -> int:
    return min(int(np.intp(cell) // np.intp(crew.bounds[1])), len(crew.bounds) - 2)


@part
def raise_flag(crew: Crew) -> None:
    crew.board[_FLAG] = 1


@part
def flagged(crew: Crew) -> bool:
    """Whether any thread has raised the flag in an earlier stage."""
    return fetch(crew.board, _FLAG) > 0
