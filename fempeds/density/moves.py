"""Who would move from each cell to each other in a step."""

from typing import Any, NamedTuple

from numba import uintp
from numpy.typing import NDArray

from fempeds.arrays import Floats
from fempeds.atomics import fetch_and_add
from fempeds.cell_lists import listed, wake
from fempeds.compiled import kernel, part
from fempeds.density.convoys import (
    Convoys,
    Walkers,
    convoy_speeds,
    convoys_of,
    fast_shares,
    linear_densities,
)
from fempeds.density.ledger import Lists, Tally, book_classes, is_in_hand
from fempeds.density.overlaps import Scratch
from fempeds.density.pieces import FURTHER
from fempeds.density.shifts import find_overlaps, share_moved
from fempeds.density.slopes import limited_slope, steepness_at
from fempeds.density.vectors import gather, store, sum_of
from fempeds.meshing.passages import FIRST_EXIT
from fempeds.patches import Crew, next_patch, patch_holding, patch_of, raise_flag
from fempeds.prefetch import read_ahead
from fempeds.ragged import Ragged, places

# In metres. Its square must not underflow.
_LEAST_SHIFT = 1e-30
# A cell is roomy if it has room for this many persons/s for each metre of the root of its area.
_GREATEST_INFLOW = 5.0


class Floor(NamedTuple):
    """The mesh's (3m, 2) `corners` and `areas`, with `crossings` and `stencils` for each way."""

    corners: Floats
    areas: Floats
    crossings: NDArray[Any]
    stencils: NDArray[Any]


class Translations(NamedTuple):
    """For each convoy in each cell: the `shifts`, `overlaps`, and the share that `takes` them."""

    shifts: NDArray[Any]
    overlaps: Ragged
    takes: Floats


class Stride(NamedTuple):
    """The `step` Δt. The density is linear in a cell where everybody's is under `linear_below`.

    Overlaps are kept only for the very same velocity, unless it is `lenient`. Every move is listed,
    unless it is `trusting` of the roomy cells.
    """

    step: float
    linear_below: float
    lenient: bool
    trusting: bool


@kernel
def set_out(
    crew: Crew,
    floor: Floor,
    convoys: Convoys,
    walkers: Walkers,
    free: Floats,
    limit: Floats,
    stride: Stride,
    translations: Translations,
    lists: Lists,
    tally: Tally,
    scratch: Scratch,
) -> None:
    """Book or list the moves, for the (streams, m) `free` speeds. The flag means a lack of room."""
    shifts, overlaps, takes = translations
    while next_patch(crew):
        count, fits = 0, True
        _look_for_room(crew, floor.areas, walkers, limit, stride.step, tally)
        for kin in range(uintp(len(convoys.way))):
            _choose_shifts(crew, convoys, kin, walkers, free, stride, translations)
            known = floor.corners, floor.areas, floor.crossings[convoys.way[kin]]
            for convoy in convoys_of(convoys, kin):
                wanted = convoy, takes[convoy], listed(crew, walkers.moving[kin])
                found = find_overlaps(*known, shifts[convoy], overlaps, *wanted, scratch)
                count, fits = count + found, fits & (found >= 0)
        if not fits:
            raise_flag(crew)
            continue
        span = lists.spans[patch_of(crew)]
        span.start = span.moves = fetch_and_add(lists.used, 0, count)
        for kin in range(uintp(len(convoys.way))):
            stencils, filled = floor.stencils[convoys.way[kin]], (lists, tally)
            if convoys.classes[kin] == 1:
                _weigh(crew, stencils, convoys, kin, walkers, stride, translations, *filled)
            else:
                _weigh_classes(crew, stencils, convoys, kin, walkers, stride, translations, *filled)
        _sort_out(crew, walkers, lists)


@part
def _look_for_room(
    crew: Crew, areas: Floats, walkers: Walkers, limit: Floats, step: float, tally: Tally
) -> None:
    cells = listed(crew, walkers.awake.cells)
    for cell in cells:
        spare = max(limit[cell] - walkers.total[cell], 0.0)
        tally.roomy[cell] = spare * spare * areas[cell] > (_GREATEST_INFLOW * step) ** 2
    for kin in range(uintp(len(tally.held))):
        for cell in cells:
            tally.setting_out[kin, cell] = tally.held[kin, cell] = 0.0


@part
def _choose_shifts(
    crew: Crew,
    convoys: Convoys,
    kin: int,
    walkers: Walkers,
    free: Floats,
    stride: Stride,
    translations: Translations,
) -> None:
    fast, streams, step = convoys.fast[kin], convoys.streams[kin], stride.step
    shifts, rows, takes = translations.shifts, translations.overlaps.rows, translations.takes
    for cell in listed(crew, walkers.moving[kin]):
        low, high = 0.0, walkers.speed[streams[0], cell]
        if convoys.classes[kin] > 1:
            steepness = steepness_at(walkers.total[cell], stride.linear_below)
            read_ahead(walkers.speed[streams[cell & 7]], cell)
            low, high = convoy_speeds(gather(walkers.speed, streams, cell), steepness)
        heading = walkers.direction[kin, cell, 0], walkers.direction[kin, cell, 1]
        for convoy in convoys_of(convoys, kin):
            read_ahead(shifts[convoy], cell)
            # The classes come in the order of their speeds.
            speed, stream = (high, streams[-1]) if convoy == fast else (low, streams[0])
            takes[convoy, cell], kept = 0.0, (shifts[convoy, cell], rows[convoy, cell], heading)
            if speed * step > _LEAST_SHIFT:
                most = free[stream, cell] * step
                takes[convoy, cell] = share_moved(*kept, speed * step, most, stride.lenient)


@part
def _is_sure(crew: Crew, overlap: Any, stride: Stride, tally: Tally) -> bool:
    near = stride.trusting & is_in_hand(crew, overlap.target) & (overlap.counter < 0)
    return near and tally.roomy[uintp(overlap.target)]


@part
def _list(move: Any, people: float, overlap: Any, cell: int, kin: int) -> None:
    move.people, move.swapped, move.source, move.kin = people, 0.0, cell, kin
    move.target, move.counter = overlap.target, overlap.counter


@part
def _weigh(
    crew: Crew,
    stencils: Any,
    convoys: Convoys,
    kin: int,
    walkers: Walkers,
    stride: Stride,
    translations: Translations,
    lists: Lists,
    tally: Tally,
) -> None:
    """A move for each overlap, with the integral of the linear density over it."""
    span, convoy, overlaps = lists.spans[patch_of(crew)], convoys.fast[kin], translations.overlaps
    number, density, gains = span.moves, walkers.together[kin], tally.gains[kin]
    for cell in listed(crew, walkers.moving[kin]):
        share, booked, pending = translations.takes[convoy, cell], 0.0, 0.0
        if share == 0:
            continue
        own, x, y, stencil = density[cell], 0.0, 0.0, stencils[cell]
        if walkers.total[cell] < stride.linear_below:
            a, b, c = stencil.neighbours[0], stencil.neighbours[1], stencil.neighbours[2]
            steepness = steepness_at(walkers.total[cell], stride.linear_below)
            x, y = limited_slope(stencil, own, (density[a], density[b], density[c]), steepness)
        tally.listed[kin, cell, 0] = number
        for place in places(overlaps.rows[convoy, cell]):
            read_ahead(overlaps.entries, place)
            overlap = overlaps.entries[place]
            whole = own * overlap.area + x * overlap.moment_x + y * overlap.moment_y
            people = share * max(whole, 0.0)
            if _is_sure(crew, overlap, stride, tally):
                wake(crew, walkers.awake, uintp(overlap.target))
                gains[uintp(overlap.target)] += people
                booked += people
            else:
                _list(lists.moves[number], people, overlap, cell, kin)
                number, pending = number + uintp(1), pending + people
        gains[cell] -= booked
        tally.setting_out[kin, cell], tally.listed[kin, cell, 1] = booked + pending, number
    span.moves = number


@part
def _weigh_classes(
    crew: Crew,
    stencils: Any,
    convoys: Convoys,
    kin: int,
    walkers: Walkers,
    stride: Stride,
    translations: Translations,
    lists: Lists,
    tally: Tally,
) -> None:
    """The same with a lane for each class, and for both convoys."""
    span, overlaps = lists.spans[patch_of(crew)], translations.overlaps
    number, streams, classes = span.moves, convoys.streams[kin], convoys.classes[kin]
    for cell in listed(crew, walkers.moving[kin]):
        steepness = steepness_at(walkers.total[cell], stride.linear_below)
        read_ahead(stencils, cell)
        read_ahead(tally.gains_by_class[kin], cell + uintp(32))
        read_ahead(walkers.density[streams[cell & 7]], cell)
        own, x, y = linear_densities(
            walkers.density, streams, classes, cell, stencils[cell], steepness
        )
        quick = fast_shares(gather(walkers.speed, streams, cell), steepness)
        tally.listed[kin, cell, 0], booked, pending = number, 0.0 * own, 0.0
        for convoy in convoys_of(convoys, kin):
            if translations.takes[convoy, cell] == 0:
                continue
            shares = quick if convoy == convoys.fast[kin] else 1.0 - quick
            shares = shares * translations.takes[convoy, cell]
            for place in places(overlaps.rows[convoy, cell]):
                read_ahead(overlaps.entries, place)
                overlap = overlaps.entries[place]
                whole = own * overlap.area + x * overlap.moment_x + y * overlap.moment_y
                by_class = shares * max(whole, 0.0)
                if _is_sure(crew, overlap, stride, tally):
                    wake(crew, walkers.awake, uintp(overlap.target))
                    book_classes(tally, kin, uintp(overlap.target), by_class)
                    booked = booked + by_class
                else:
                    people = sum_of(by_class)
                    _list(lists.moves[number], people, overlap, cell, kin)
                    store(lists.mixes[number], by_class * (1 / max(people, 1e-300)))
                    number, pending = number + uintp(1), pending + people
        book_classes(tally, kin, cell, 0.0 - booked)
        tally.setting_out[kin, cell], tally.listed[kin, cell, 1] = sum_of(booked) + pending, number
    span.moves = number


@part
def _sort_out(crew: Crew, walkers: Walkers, lists: Lists) -> None:
    """Wake the listed moves' targets in the patch, and list the foreign and the counted moves."""
    span = lists.spans[patch_of(crew)]
    foreign = counted = span.start
    for number in range(span.start, span.moves):
        move = lists.moves[number]
        within = is_in_hand(crew, move.target)
        wake(crew, walkers.awake, uintp(move.target) if within else uintp(move.source))
        lists.foreign[foreign].target, lists.foreign[foreign].move = move.target, number
        foreign += uintp((not within) & (move.target >= 0))
        lists.counted[counted] = number
        crosses = (move.counter >= 0) & (move.target != FURTHER)
        counted += uintp(crosses | (move.target <= FIRST_EXIT))
    span.foreign, span.counted = foreign, counted
    for other in range(len(lists.spans)):
        lists.reaches[other, patch_of(crew)] = False
    for entry in range(span.start, foreign):
        lists.reaches[patch_holding(crew, lists.foreign[entry].target), patch_of(crew)] = True
