"""How many of those who ask a full cell accepts. Who is refused stays where they were.

A cell accepts its room and as many as are sure to leave it. Every round is therefore safe, and more
generous than the last. People who trade places need no room, so a full jam cannot lock.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uintp
from numpy.typing import NDArray

from fempeds.arrays import Flags, Floats, Integers
from fempeds.cell_lists import CellList, end_list, listed, wake
from fempeds.compiled import part
from fempeds.density.convoys import Convoys, Walkers
from fempeds.density.ledger import Lists, Tally, foreign_from, is_in_hand
from fempeds.density.vectors import load, sum_of
from fempeds.patches import Crew, ends_of, next_patch, patch_of, raise_flag

# Each round passes the room that is freed at the head of a queue one cell further back.
_ROUNDS = 4

# Those who need room to go from one crowded cell to another.
_LINK = np.dtype([("people", "f8"), ("source", "u4"), ("target", "u4")])


class Crowding(NamedTuple):
    """Room for the decision. A cell is *crowded* if more would arrive than it has room for.

    Attributes:
        accepted: (2, m), the share that each cell accepts of those who need room, in alternate
            rounds. The last row holds the decision.
        arriving: (m,), those of the listed moves who need room in each cell.
        sure: (m,), the room that a crowded cell has whatever the others decide.
        room: (m,), what it has in this round.
        bound_for: (m,), the `_mark`s of the cells to which any would go.
        cells: The crowded ones.
        link_ends: (patches,), where each patch's `links` end.
        overflowing: (patches,), whether a cell would, even if all who set out from it could go.
    """

    accepted: Floats
    arriving: Floats
    sure: Floats
    room: Floats
    crowded: Flags
    bound_for: Integers
    cells: CellList
    links: NDArray[Any]
    link_ends: Integers
    overflowing: Flags

    @classmethod
    def with_room(cls, cells: int, patches: int, moves: int) -> "Crowding":
        by_cell = [np.ones((2, cells)), *np.zeros((3, cells))]
        by_cell += [np.zeros(cells, bool), np.zeros(cells, np.uint64)]
        lists = np.empty(cells + patches, np.uint32), np.empty(moves, _LINK)
        return cls._make([*by_cell, *lists, np.zeros(patches, np.uint64), np.zeros(patches, bool)])


@part
def _mark(cell: int) -> Any:
    """One of 64 bits. Neighbours seldom have the same."""
    return uintp(1) << (uintp(cell) & uintp(63))


@part
def find_crowded(
    crew: Crew,
    areas: Floats,
    convoys: Convoys,
    walkers: Walkers,
    limit: Floats,
    lists: Lists,
    tally: Tally,
    crowding: Crowding,
) -> None:
    """List them for the patch in hand. The flag means that one of them was thought roomy."""
    for other in range(len(lists.spans)):
        for entry in foreign_from(lists, other, crew):
            if is_in_hand(crew, lists.foreign[entry].target):
                wake(crew, walkers.awake, lists.foreign[entry].target)
    cells, room = listed(crew, walkers.awake.cells), crowding.room
    for cell in cells:
        # A hair under the limit, so that rounding cannot pass it. A cell that is over it thins.
        room[cell] = (limit[cell] * (1 - 1e-12) - walkers.total[cell]) * areas[cell]
        crowding.arriving[cell], crowding.sure[cell], crowding.bound_for[cell] = 0.0, 0.0, 0
    for kin in range(uintp(len(convoys.way))):
        for cell in cells:
            single = convoys.classes[kin] == 1
            room[cell] -= (
                tally.gains[kin, cell] if single else sum_of(load(tally.gains_by_class[kin, cell]))
            )
    _sum_listed(crew, lists, crowding)
    end, overflowing, misjudged = ends_of(crew)[0], False, False
    for cell in cells:
        crowding.crowded[cell] = crowded = crowding.arriving[cell] > room[cell]
        crowding.sure[cell] += room[cell]
        crowding.accepted[1, cell] = 1.0
        overflowing |= crowding.arriving[cell] > crowding.sure[cell]
        misjudged |= crowded & tally.roomy[cell]
        crowding.cells[end], end = cell, end + uintp(crowded)
    end_list(crew, crowding.cells, end)
    crowding.overflowing[patch_of(crew)] = overflowing
    if misjudged:
        raise_flag(crew)


@part
def _sum_listed(crew: Crew, lists: Lists, crowding: Crowding) -> None:
    """Sum who would arrive in each cell, and into `sure` who would leave it."""
    span = lists.spans[patch_of(crew)]
    for number in range(span.start, span.moves):
        move = lists.moves[number]
        within = is_in_hand(crew, move.target)
        target = uintp(move.target) if within else uintp(move.source)
        crowding.arriving[target] += move.people if within else 0.0
        crowding.sure[move.source] += move.people
        crowding.bound_for[move.source] |= _mark(move.target)
    for other in range(len(lists.spans)):
        for entry in foreign_from(lists, other, crew):
            foreign = lists.foreign[entry]
            if is_in_hand(crew, foreign.target):
                crowding.arriving[foreign.target] += lists.moves[foreign.move].people


@part
def ration(crew: Crew, lists: Lists, tally: Tally, crowding: Crowding) -> None:
    """Fill `crowding.accepted` in all patches, so that no cell's density passes its limit."""
    overflowing = False
    for patch in range(len(crowding.overflowing)):
        overflowing |= crowding.overflowing[patch]
    for round_ in range(_ROUNDS):
        before, now = crowding.accepted[1 - round_ % 2], crowding.accepted[round_ % 2]
        while next_patch(crew):
            patch, cells = patch_of(crew), listed(crew, crowding.cells)
            if not (overflowing and len(cells)):
                continue
            if round_ == 0:
                crowding.link_ends[patch] = _link(lists.spans[patch], lists, tally, crowding)
            for cell in cells:
                crowding.room[cell] = crowding.sure[cell]
            start = lists.spans[patch].start
            for place in range(start, crowding.link_ends[patch] if round_ else start):
                link = crowding.links[place]
                crowding.room[link.source] += before[link.target] * link.people
            for cell in cells:
                needed = max(crowding.arriving[cell], 1e-300)
                now[cell] = min(max(crowding.room[cell], 0.0) / needed, 1.0)


@part
def _link(span: Any, lists: Lists, tally: Tally, crowding: Crowding) -> int:
    """List a patch's links and say where they end. Who trades places needs no room."""
    end = span.start
    for number in range(span.start, span.moves):
        move, link = lists.moves[number], crowding.links[end]
        source, target = uintp(move.source), uintp(max(move.target, 0))
        linked = crowding.crowded[source] & crowding.crowded[target] & (move.target >= 0)
        if (
            linked & (crowding.bound_for[target] & _mark(source) > 0)
            and move.swapped == 0 < move.people
        ):
            crowding.arriving[source] -= _trade_places(source, target, lists, tally)
        link.people, link.source, link.target = move.people - move.swapped, source, target
        crowding.sure[source] -= move.people * linked
        end += uintp(linked)
    return end


@part
def _moves_of(kin: int, cell: int, tally: Tally) -> range:
    first = uintp(tally.listed[kin, cell, 0])
    return range(
        first,
        uintp(tally.listed[kin, cell, 1]) if tally.setting_out[kin, cell] > 0 else first,
    )


@part
def _going(source: int, target: int, lists: Lists, tally: Tally) -> float:
    people = 0.0
    for kin in range(len(tally.setting_out)):
        for number in _moves_of(kin, source, tally):
            people += lists.moves[number].people * (lists.moves[number].target == target)
    return people


@part
def _trade_places(source: int, target: int, lists: Lists, tally: Tally) -> float:
    """Mark those of all who go from one cell to another who are swapped, and say how many."""
    back = _going(target, source, lists, tally)
    forth = _going(source, target, lists, tally) if back > 0 else 0.0
    if forth > 0:
        for kin in range(len(tally.setting_out)):
            for number in _moves_of(kin, source, tally):
                if lists.moves[number].target == target:
                    lists.moves[number].swapped = lists.moves[number].people * min(
                        back / forth, 1.0
                    )
    return min(back, forth)
