"""The moves carried out: people leave their cells, arrive in others, and are counted."""

from typing import Any

from numba import uintp

from fempeds.arrays import Floats
from fempeds.cell_lists import listed
from fempeds.compiled import kernel, part
from fempeds.density.convoys import Convoys, Walkers
from fempeds.density.ledger import Lists, Tally, book_classes, foreign_from, is_in_hand
from fempeds.density.limits import Crowding, find_crowded, ration
from fempeds.density.pieces import FURTHER
from fempeds.density.vectors import load, store
from fempeds.meshing.passages import FIRST_EXIT
from fempeds.patches import Crew, flagged, next_patch, patch_of
from fempeds.prefetch import read_ahead

# A density under this is dropped. Arithmetic on far smaller numbers is slow.
_NOTHING = 1e-100


@kernel
def carry_out(
    crew: Crew,
    areas: Floats,
    convoys: Convoys,
    walkers: Walkers,
    limit: Floats,
    trusting: bool,
    lists: Lists,
    tally: Tally,
    crowding: Crowding,
) -> None:
    """Change the density, unless a `trusting` step meets the flag: a roomy cell is crowded.

    Each patch changes its own cells alone: by its own moves, and then by those of the others.
    """
    while next_patch(crew):
        find_crowded(crew, areas, convoys, walkers, limit, lists, tally, crowding)
    if trusting and flagged(crew):
        return
    ration(crew, lists, tally, crowding)
    accepted = crowding.accepted[1]
    while next_patch(crew):
        span = lists.spans[patch_of(crew)]
        for number in range(span.start, span.moves):
            move = lists.moves[number]
            read_ahead(lists.moves, number)
            read_ahead(lists.mixes, number)
            people, here = _accepted(move, accepted), is_in_hand(crew, move.target)
            tally.held[move.kin, move.source] += move.people - people
            _book(convoys, lists, number, uintp(move.source), -people, tally)
            # Who leaves the patch arrives nowhere, for now.
            target = uintp(move.target) if here else uintp(move.source)
            _book(convoys, lists, number, target, people if here else 0.0, tally)
        for other in range(len(lists.spans)):
            for entry in foreign_from(lists, other, crew):
                target, number = (
                    uintp(lists.foreign[entry].target),
                    uintp(lists.foreign[entry].move),
                )
                if is_in_hand(crew, target):
                    people = _accepted(lists.moves[number], accepted)
                    _book(convoys, lists, number, target, people, tally)
        for kin in range(uintp(len(convoys.way))):
            _settle(crew, convoys, kin, areas, walkers, tally)


@part
def _accepted(move: Any, accepted: Floats) -> float:
    """Those of a move who get in, where each cell accepts this share of those who need room."""
    share = accepted[uintp(max(move.target, 0))] if move.target >= 0 else 1.0
    return move.swapped + (move.people - move.swapped) * share


@part
def _book(
    convoys: Convoys, lists: Lists, number: int, cell: int, people: float, tally: Tally
) -> None:
    kin = lists.moves[number].kin
    if convoys.classes[kin] == 1:
        tally.gains[kin, cell] += people
    else:
        book_classes(tally, kin, cell, load(lists.mixes[number]) * people)


@part
def _settle(
    crew: Crew, convoys: Convoys, kin: int, areas: Floats, walkers: Walkers, tally: Tally
) -> None:
    """Turn the gains into density. Only rounding can take it below zero."""
    density, streams, classes = walkers.density, convoys.streams[kin], convoys.classes[kin]
    if classes == 1:
        for cell in listed(crew, walkers.awake.cells):
            new = density[streams[0], cell] + tally.gains[kin, cell] / areas[cell]
            density[streams[0], cell], tally.gains[kin, cell] = new if new > _NOTHING else 0.0, 0.0
        return
    for cell in listed(crew, walkers.awake.cells):
        read_ahead(density[streams[cell & 7]], cell)
        read_ahead(tally.gains_by_class[kin], cell)
        gained, per_area = tally.gains_by_class[kin, cell], 1 / areas[cell]
        for number in range(classes):
            new = density[streams[number], cell] + gained[number] * per_area
            density[streams[number], cell] = new if new > _NOTHING else 0.0
        store(gained, 0.0 * load(gained))


@part
def _crossings(lists: Lists, number: int, end: int) -> range:
    """The numbers of the moves that name the counters which one of them crosses."""
    last = number + uintp(1)
    while last < end and lists.moves[last].target == FURTHER:
        last += uintp(1)
    return range(number, last if lists.moves[number].counter >= 0 else number)


@kernel
def count(
    convoys: Convoys, lists: Lists, accepted: Floats, evacuated: Floats, crossed: Floats
) -> None:
    """Add those who leave by each exit, and those of each stream who pass each counter.

    With no rows of `accepted`, it adds only all who would pass each counter.
    """
    for span in lists.spans:
        for entry in range(span.start, span.counted):
            number = uintp(lists.counted[entry])
            move = lists.moves[number]
            people = _accepted(move, accepted) if len(accepted) else move.people
            if len(accepted) and move.target <= FIRST_EXIT:
                evacuated[FIRST_EXIT - move.target] += people
            kin, classes = move.kin, convoys.classes[move.kin]
            for crossing in _crossings(lists, number, span.moves):
                counter = uintp(lists.moves[crossing].counter)
                for own in range(classes):
                    share = lists.mixes[number, own] if classes > 1 else 1.0
                    crossed[convoys.streams[kin, own], counter] += share * people


@kernel
def throttle(lists: Lists, held: Floats, allowed: Floats) -> None:
    """Cut each move to the least share `allowed` by a counter that it crosses."""
    for span in lists.spans:
        for entry in range(span.start, span.counted):
            number, share = uintp(lists.counted[entry]), 1.0
            for crossing in _crossings(lists, number, span.moves):
                share = min(share, allowed[lists.moves[crossing].counter])
            if share < 1:
                move = lists.moves[number]
                held[move.kin, move.source] += (1 - share) * move.people
                move.people *= share
