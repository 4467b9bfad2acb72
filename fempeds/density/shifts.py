"""The displacement for which each cell's overlaps were found, and when they are found again.

In a standing queue, and where people walk freely, a cell's velocity hardly changes from step to
step. Its overlaps are then kept. They are found for a little more than the speed, and only a share
of the people is moved, so that the mean speed is exact.
"""

from typing import Any

import numpy as np
from numba import uintp

from fempeds.arrays import Floats, Integers
from fempeds.compiled import kernel, part
from fempeds.density.overlaps import BATCH, Scratch, follow_beams, turn_along_walls
from fempeds.density.pieces import clear, count_overlaps, write_overlaps
from fempeds.ragged import STALE, Ragged, resize

# A direction, and how far along it in metres.
SHIFT = np.dtype([(key, "f8") for key in ("x", "y", "reach")])

# Overlaps serve until the direction has turned by this many radians. They are found for this much
# more than the speed, and serve until it has fallen by the last share from that.
_TURN, _LEAD, _FALL = 0.03, 0.04, 0.1


@part
def share_moved(
    shift: Any, row: Any, heading: tuple[float, float], reach: float, most: float, lenient: bool
) -> float:
    """The share of a cell's people who take its `shift`, for them all to go `reach` on a `heading`.

    A shift that will not serve is replaced by one of at `most` metres, and its `row` is stale.
    """
    x, y = heading
    turned = (x - shift.x) ** 2 + (y - shift.y) ** 2 > lenient * _TURN**2
    if turned | (reach > shift.reach) | (reach < (1 - lenient * _FALL) * shift.reach):
        shift.x, shift.y, row.count = x, y, STALE
        shift.reach = max(min((1 + lenient * _LEAD) * reach, most), reach)
    return reach / shift.reach


@kernel
def find_overlaps(
    corners: Floats,
    areas: Floats,
    crossings: Any,
    shifts: Any,
    overlaps: Ragged,
    convoy: int,
    loads: Floats,
    cells: Integers,
    scratch: Scratch,
) -> int:
    """Fill a convoy's stale rows of `overlaps` in the `cells` with `loads`, and count all theirs.

    The count is −1 for a lack of room.

    What would land in a wall is translated along it instead, at full speed. What then meets another
    wall stays where it is, as does all that is not listed.
    """
    turn, rows, count = uintp(0), overlaps.rows[convoy], 0
    while turn < len(cells):
        jobs = np.intp(0)
        while turn < len(cells) and jobs < BATCH:
            cell, turn = cells[turn], turn + uintp(1)
            if loads[cell] > 0 and rows[cell].count != STALE:
                count += rows[cell].count
            elif loads[cell] > 0:
                job, shift = scratch.jobs[uintp(jobs)], shifts[cell]
                job.dx, job.dy = shift.x * shift.reach, shift.y * shift.reach
                job.cell, job.owner, jobs = cell, jobs, jobs + 1
                scratch.cells[job.owner] = cell
        if not jobs:
            break
        clear(scratch.pieces)
        walkers = int(jobs)
        for sliding in range(2):
            if not follow_beams(corners, crossings, scratch, walkers, sliding):
                return -1
            walkers = 0 if sliding else turn_along_walls(scratch, areas, walkers)
        for owner in range(jobs):
            row = rows[scratch.cells[owner]]
            if not resize(overlaps, row, count_overlaps(scratch.pieces, owner)):
                return -1
            write_overlaps(scratch.pieces, owner, overlaps.entries, np.intp(row.start))
            count += row.count
    return count
