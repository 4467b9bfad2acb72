"""What is noted of a step's moves, before any density changes.

Most moves end in a nearby cell that has plenty of room, and are booked at once. A move is *listed*
if something may yet refuse it, if it is counted, or if it ends in another patch.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uintp
from numpy.typing import NDArray

from fempeds.arrays import Flags, Floats, Integers
from fempeds.compiled import part
from fempeds.density.vectors import LANES, Vector, aligned_zeros, load, store
from fempeds.patches import Crew, ends_of, patch_of

# Some `people` of one `kin`, of whom some may be `swapped` for others. The `target` and the
# `counter` are those of their overlap.
_MOVE = np.dtype(
    {
        "names": ["people", "swapped", "target", "counter", "source", "kin"],
        "formats": ["f8", "f8", "i4", "i4", "u4", "u4"],
    }
)
_FOREIGN = np.dtype([("target", "u4"), ("move", "u4")])
# Where a patch's entries begin in each list, and where they end.
_SPAN = np.dtype([(key, "u8") for key in ("start", "moves", "foreign", "counted")])


class Lists(NamedTuple):
    """The listed `moves` of one step, with each patch's in its own `spans`.

    Attributes:
        mixes: (moves, LANES), the share of each class in a move, where its kin have several.
        foreign: The numbers of those that end in another patch, with their targets.
        counted: Of those that leave by an exit or cross a counter.
        reaches: (patches, patches), whether any move leads into the first from the second.
        used: (1,), the room that the patches have taken.
    """

    moves: NDArray[Any]
    foreign: NDArray[Any]
    counted: Integers
    mixes: Floats
    spans: NDArray[Any]
    reaches: Flags
    used: Integers

    @classmethod
    def with_room(cls, patches: int, room: int, *, mixed: bool) -> "Lists":
        lists = [np.empty(room, kind) for kind in (_MOVE, _FOREIGN, np.uint32)]
        lists += [aligned_zeros((room * mixed, LANES))]
        by_patch = np.zeros(patches, _SPAN), np.zeros((patches, patches), bool)
        return cls._make([*lists, *by_patch, np.zeros(1, np.int64)])


class Tally(NamedTuple):
    """The sums of one step, in persons.

    Attributes:
        setting_out: (kin, m), those who would leave each cell.
        held: (kin, m), those of them who are refused.
        listed: (kin, m, 2), where their listed moves begin and end, if any set out.
        gains: (kin, m), what each cell gains by the moves that are booked, for kin of one class.
        gains_by_class: (kin, m, LANES), the same for the others.
        roomy: (m,), the cells that are expected to refuse nobody.
    """

    setting_out: Floats
    held: Floats
    listed: Integers
    gains: Floats
    gains_by_class: Floats
    roomy: Flags

    @classmethod
    def with_room(cls, kin: int, cells: int) -> "Tally":
        sums, listed = np.zeros((3, kin, cells)), np.zeros((kin, cells, 2), np.uint32)
        by_class = aligned_zeros((kin, cells, LANES))
        return cls(sums[0], sums[1], listed, sums[2], by_class, np.zeros(cells, bool))


@part
def book_classes(tally: Tally, kin: int, cell: int, people: Vector) -> None:
    store(tally.gains_by_class[kin, cell], load(tally.gains_by_class[kin, cell]) + people)


@part
def is_in_hand(crew: Crew, cell: int) -> bool:
    first, end = ends_of(crew)
    return uintp(cell) - first < end - first


@part
def foreign_from(lists: Lists, other: int, crew: Crew) -> range:
    """The entries of `lists.foreign` from another patch, unless none is for the one in hand."""
    span = lists.spans[other]
    return range(span.start, span.foreign if lists.reaches[patch_of(crew), other] else span.start)
