"""Some of the cells, listed patch by patch, so that a step costs nothing where nobody is."""

from typing import NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Flags, Integers
from fempeds.compiled import kernel, part, viewing_part
from fempeds.patches import Crew, Patches, ends_of, patch_of

# (m + patches,). Each patch lists its cells from its own first place on. The last places say where
# each patch's list ends.
CellList = Integers

# A cell stays awake for this many steps after its people have left, while what was noted of them
# is cleared.
OCCUPIED = 3


def listing(patches: Patches, flags: Flags) -> CellList:
    cells = np.empty(len(flags) + len(patches), np.uint32)
    _list_flagged(patches.bounds, flags, cells)
    return cells


def in_one_row(patches: Patches, cells: CellList) -> Integers:
    row = np.empty(len(cells), np.int64)
    return row[: _join(patches.bounds, cells, row)]


@kernel
def _list_flagged(bounds: Integers, flags: Flags, cells: CellList) -> None:
    for patch in range(len(bounds) - 1):
        end = bounds[patch]
        for cell in range(bounds[patch], bounds[patch + 1]):
            cells[end], end = cell, end + uintp(flags[cell])
        cells[len(flags) + patch] = end


@kernel
def _join(bounds: Integers, cells: CellList, row: Integers) -> int:
    count = uintp(0)
    for patch in range(len(bounds) - 1):
        for place in range(bounds[patch], uintp(cells[bounds[-1] + uintp(patch)])):
            row[count], count = cells[place], count + uintp(1)
    return int(count)


@part
def _end_place(crew: Crew) -> int:
    return crew.bounds[-1] + uintp(patch_of(crew))


@viewing_part
def listed(crew: Crew, cells: CellList) -> Integers:
    """Those of the patch in hand."""
    return cells[ends_of(crew)[0] : cells[_end_place(crew)]]


@part
def end_list(crew: Crew, cells: CellList, end: int) -> None:
    cells[_end_place(crew)] = end


class Awake(NamedTuple):
    """The `cells` in which anything can change. All else is as the last look at it left it.

    Attributes:
        steps: (m,), for how many more steps each is awake.
        watched: (m,), those that never sleep, since people may appear in them.
    """

    cells: CellList
    steps: Integers
    watched: Flags

    @classmethod
    def everywhere(cls, patches: Patches, watched: Flags) -> "Awake":
        return cls(
            listing(patches, np.ones_like(watched)), np.ones(len(watched), np.uint8), watched
        )

    def wake_all(self, patches: Patches) -> None:
        np.maximum(self.steps, 1, out=self.steps)
        self.cells[:] = listing(patches, self.steps > 0)


@part
def wake(crew: Crew, awake: Awake, cell: int) -> None:
    """Wake a cell of the patch in hand."""
    if not awake.steps[cell]:
        end = awake.cells[_end_place(crew)]
        awake.cells[end], awake.steps[cell] = cell, 1
        end_list(crew, awake.cells, end + 1)


@part
def list_awake(crew: Crew, awake: Awake) -> None:
    """List the patch in hand again, in the order of its cells."""
    first, last = ends_of(crew)
    if len(listed(crew, awake.cells)):
        end = first
        for cell in range(first, last):
            awake.cells[end], end = cell, end + uintp(awake.steps[cell] > 0)
        end_list(crew, awake.cells, end)
