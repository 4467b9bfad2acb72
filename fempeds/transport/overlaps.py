"""Where each translated triangle lands: the areas |Eⱼ ∩ (Eₖ + d)|, exactly.

Seen along its displacement d, a triangle is two halves, each thickening evenly from a tip. A half
moves in a beam parallel to d. The beam enters a cell by one edge, is split at the opposite corner,
and leaves by the other two. The area that gets past an edge has a closed form, and the overlap with
a cell is what enters less what leaves. So the walk follows shared edges and cannot cross a wall,
it is exact for any displacement, and it conserves area by construction.

A beam's frame has x across d from the tip, and y the way that the half's front has still to go.
"""

from typing import NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Flags, Floats, Integers
from fempeds.compiled import kernel, part
from fempeds.meshing.mesh import WALL, Mesh
from fempeds.meshing.passages import following

NO_TRAIL = -1

# Cells are walked this many at a time, breadth first: the beams of a batch stay in the cache, and
# the loop over them has no branch that depends on the geometry.
_BATCH = 48

# The columns of the scratch arrays.
_CELL, _LEFT, _RIGHT, _COUNTER = range(4)
_TIP_X, _TIP_Y, _ACROSS_X, _ACROSS_Y, _BACK_X, _BACK_Y, _REACH, _THICKENING, _DENSITY = range(9)
_FROM, _TO, _A_X, _A_Y, _B_X, _B_Y, _AREA = range(7)
_HALF, _EDGE, _TRAIL = range(3)
_DX, _DY, _SHARE = range(3)


class Walkways(NamedTuple):
    """The mesh as a beam meets it.

    Attributes:
        corners: (3m, 2), the point at which each half-edge begins.
        apexes: (3m, 2), the far corner of the cell beyond it.
        beyond: (3m, 4), that cell (or the code of a wall or an exit), its left and right
            half-edges, and the number of the counter on the half-edge, or −1.
    """

    corners: Floats
    apexes: Floats
    beyond: Integers

    @classmethod
    def of(cls, mesh: Mesh, across: Integers, counted: Integers) -> "Walkways":
        """For these passages, with a counter on each of the `counted` half-edges."""
        corners, entry = mesh.corners.reshape(-1, 2), np.maximum(across, 0)
        left, counters = following(following(entry)), np.full(len(across), -1)
        counters[counted] = np.arange(len(counted))
        cells = np.where(across < 0, across, entry // 3)
        beyond = np.column_stack([cells, left, following(entry), counters]).astype(np.int32)
        return cls(corners, corners[left], beyond)


class Moves(NamedTuple):
    """People who would move in one step.

    Attributes:
        links: (k, 3), the source cell, the target cell or exit's code, and the trail.
        people: (k,).
        trails: (t, 2), a counter that was crossed, and the trail before it.
        used: How many moves and trails are filled.
    """

    links: Integers
    people: Floats
    trails: Integers
    used: Integers

    @classmethod
    def with_room(cls, room: int) -> "Moves":
        links, trails = np.empty((room, 3), np.int32), np.empty((room, 2), np.int32)
        return cls(links, np.empty(room), trails, np.zeros(2, np.int64))


class Scratch(NamedTuple):
    """Room for one batch: its jobs (a cell, a displacement, a density), halves and beams."""

    job_cells: Integers
    jobs: Floats
    slides: Floats
    half_jobs: Integers
    halves: Floats
    beam_links: Integers
    beams: Floats

    @classmethod
    def with_room(cls, beams: int) -> "Scratch":
        jobs = 3 * _BATCH
        return cls(
            np.empty(jobs, np.uint32),
            np.empty((jobs, 3)),
            np.zeros((2 * jobs, 3)),
            np.empty(2 * jobs, np.uint32),
            np.empty((2 * jobs, 9)),
            np.empty((beams + 4 * jobs, 4), np.int32),
            np.empty((beams + 4 * jobs, 8)),
        )


@part
def _greater(a: float, b: float) -> float:
    return a if a > b else b


@part
def _lesser(a: float, b: float) -> float:
    return a if a < b else b


@part
def _mean_above_zero(start: float, end: float) -> float:
    """The mean of max(f, 0) for an f that runs straight from `start` to `end`."""
    above = _greater(start, 0.0) + _greater(end, 0.0)
    return 0.5 * above * above / (abs(start) + abs(end) + 1e-150)


@part
def _area_past(x0: float, x1: float, y0: float, y1: float, thickening: float) -> float:
    """The area of a half between x0 and x1 that gets past an edge from (x0, y0) to (x1, y1)."""
    front = _mean_above_zero(y0, y1)
    back = _mean_above_zero(y0 - thickening * x0, y1 - thickening * x1)
    return _greater((x1 - x0) * (front - back), 0.0)


@part
def _queue(
    scratch: Scratch,
    count: int,
    link: tuple[int, int, int],
    span: tuple[float, float],
    ends: tuple[float, float, float, float],
    area: float,
) -> int:
    """Write a beam that crosses an edge with these ends, and keep it if it carries anything."""
    at = uintp(count)
    links, beams = scratch.beam_links, scratch.beams
    links[at, _HALF], links[at, _EDGE], links[at, _TRAIL] = link
    beams[at, _FROM], beams[at, _TO] = span
    beams[at, _A_X], beams[at, _A_Y], beams[at, _B_X], beams[at, _B_Y] = ends
    beams[at, _AREA] = area
    return count + (area > 0)


@part
def _launch(ways: Walkways, scratch: Scratch, job: int, count: int) -> int:
    """Queue the two halves of a job's triangle at the edges by which they leave it."""
    corners, base = ways.corners, uintp(3) * scratch.job_cells[job]
    dx, dy = scratch.jobs[job, _DX], scratch.jobs[job, _DY]
    reach = np.sqrt(dx * dx + dy * dy)
    ux, uy = dx / reach, dy / reach
    one, two = base + uintp(1), base + uintp(2)
    x1 = (corners[one, 0] - corners[base, 0]) * uy - (corners[one, 1] - corners[base, 1]) * ux
    x2 = (corners[two, 0] - corners[base, 0]) * uy - (corners[two, 1] - corners[base, 1]) * ux
    # The corners anticlockwise from the leftmost, by arithmetic, as branches would be mispredicted.
    turn = ((x1 < 0) & (x1 <= x2)) + 2 * ((x2 < 0) & (x2 < x1))
    left = base + uintp(turn)
    second, third = base + uintp((9 >> 2 * turn) & 3), base + uintp((18 >> 2 * turn) & 3)
    px, py = corners[second, 0] - corners[left, 0], corners[second, 1] - corners[left, 1]
    qx, qy = corners[third, 0] - corners[left, 0], corners[third, 1] - corners[left, 1]
    x_second, x_third = px * uy - py * ux, qx * uy - qy * ux
    width, middle = _greater(x_second, x_third), _greater(_lesser(x_second, x_third), 0.0)
    thickness = (px * qy - py * qx) / width
    # The front is the edge from the third corner to the left one, and, if the second corner is the
    # rightmost, the edge before it too.
    kinked = uintp(x_second > x_third)
    right, right_edge = third - kinked * (third - second), third - kinked * (third - second)
    right_end = left - kinked * (left - third)
    for side in range(2):
        tip, other = (right, right_end) if side else (left, third)
        span = middle - width if side else middle
        ex, ey = corners[other, 0] - corners[tip, 0], corners[other, 1] - corners[tip, 1]
        extent = ex * uy - ey * ux
        if abs(span) * 1e14 < width:
            continue
        slope = (ex * ux + ey * uy) / extent
        half, halves = uintp(2 * job + side), scratch.halves
        scratch.half_jobs[half] = scratch.job_cells[job]
        halves[half, _TIP_X], halves[half, _TIP_Y] = corners[tip, 0], corners[tip, 1]
        halves[half, _ACROSS_X], halves[half, _ACROSS_Y] = uy, -ux
        halves[half, _BACK_X], halves[half, _BACK_Y] = slope * uy - ux, -slope * ux - uy
        halves[half, _REACH], halves[half, _THICKENING] = reach, thickness / span
        halves[half, _DENSITY] = scratch.jobs[job, _SHARE]
        way = _lesser(reach, thickness)
        count = _queue(
            scratch,
            count,
            (np.intp(half), np.intp(right_edge if side else third), NO_TRAIL),
            (span, 0.0) if side else (0.0, span),
            (extent, reach, 0.0, reach) if side else (0.0, reach, extent, reach),
            abs(span) * way * (1 - 0.5 * way / thickness),
        )
    return count


@part
def _strike(ways: Walkways, scratch: Scratch, half: int, edge: int, people: float) -> None:
    """Note people who meet a wall, with those of their cell who turn the same way along it."""
    head = uintp(edge + 1 - 3 * (edge % 3 == 2))
    tx = ways.corners[head, 0] - ways.corners[uintp(edge), 0]
    ty = ways.corners[head, 1] - ways.corners[uintp(edge), 1]
    job = uintp(half >> 1)
    leftwards = tx * scratch.jobs[job, _DX] + ty * scratch.jobs[job, _DY] > 0
    weight = (people if leftwards else -people) / np.sqrt(tx * tx + ty * ty)
    slide = uintp(2) * job + uintp(leftwards)
    scratch.slides[slide, _DX] += weight * tx
    scratch.slides[slide, _DY] += weight * ty
    scratch.slides[slide, _SHARE] += people


@part
def _walk(ways: Walkways, scratch: Scratch, first_job: int, end_job: int, moves: Moves) -> bool:
    """Follow the beams of these jobs until they are spent. False means a lack of room."""
    count = 0
    for job in range(first_job, end_job):
        count = _launch(ways, scratch, job, count)
    halves, beams, done = scratch.halves, scratch.beams, 0
    filled, trails = moves.used[0], moves.used[1]
    room = min(len(beams) - 2, len(moves.people) - max(filled, trails))
    while done < count:
        if count > room:
            return False
        at = uintp(done)
        done += 1
        half, edge = uintp(scratch.beam_links[at, _HALF]), uintp(scratch.beam_links[at, _EDGE])
        trail, area = np.intp(scratch.beam_links[at, _TRAIL]), beams[at, _AREA]
        cell = ways.beyond[edge, _CELL]
        if cell == WALL:
            _strike(ways, scratch, np.intp(half), np.intp(edge), area * halves[half, _DENSITY])
            continue
        if ways.beyond[edge, _COUNTER] >= 0:
            moves.trails[trails, 0], moves.trails[trails, 1] = ways.beyond[edge, _COUNTER], trail
            trail = trails
            trails += 1
        if cell >= 0:
            px = ways.apexes[edge, 0] - halves[half, _TIP_X]
            py = ways.apexes[edge, 1] - halves[half, _TIP_Y]
            cx = px * halves[half, _ACROSS_X] + py * halves[half, _ACROSS_Y]
            cy = px * halves[half, _BACK_X] + py * halves[half, _BACK_Y] + halves[half, _REACH]
            x0, x1, thickening = beams[at, _FROM], beams[at, _TO], halves[half, _THICKENING]
            ax, ay, bx, by = beams[at, _A_X], beams[at, _A_Y], beams[at, _B_X], beams[at, _B_Y]
            split = _lesser(_greater(cx, x0), x1)
            slope = (cy - ay) / _greater(cx - ax, 1e-100)
            y0, y1 = ay + slope * (x0 - ax), ay + slope * (split - ax)
            past_left = _lesser(_area_past(x0, split, y0, y1, thickening), area)
            area -= past_left
            slope = (by - cy) / _greater(bx - cx, 1e-100)
            y0, y1 = by + slope * (split - bx), by + slope * (x1 - bx)
            past_right = _lesser(_area_past(split, x1, y0, y1, thickening), area)
            area -= past_right
            link = np.intp(half), np.intp(ways.beyond[edge, _LEFT]), trail
            count = _queue(scratch, count, link, (x0, split), (ax, ay, cx, cy), past_left)
            link = np.intp(half), np.intp(ways.beyond[edge, _RIGHT]), trail
            count = _queue(scratch, count, link, (split, x1), (cx, cy, bx, by), past_right)
        move = uintp(filled)
        moves.links[move, 0], moves.links[move, 1] = scratch.half_jobs[half], cell
        moves.links[move, 2], moves.people[move] = trail, area * halves[half, _DENSITY]
        filled += area > 0
    moves.used[0], moves.used[1] = filled, trails
    return True


@kernel
def find_moves(
    ways: Walkways,
    areas: Floats,
    density: Floats,
    velocity: Floats,
    moving: Flags,
    step: float,
    sliding: bool,
    first: int,
    end: int,
    scratch: Scratch,
    moves: Moves,
) -> bool:
    """List ρₖ |Eⱼ ∩ (Eₖ + vₖΔt)| for a patch's moving cells k. False means a lack of room.

    With `sliding`, the share that would land in a wall is translated along it instead, at full
    speed. What then meets another wall stays where it is, as does all that is not listed.
    """
    moves.used[0] = moves.used[1] = 0
    cell, jobs = uintp(first), scratch.jobs
    while cell < uintp(end):
        count = 0
        while cell < uintp(end) and count < _BATCH:
            dx, dy = velocity[cell, 0] * step, velocity[cell, 1] * step
            scratch.job_cells[count] = cell
            jobs[count, _DX], jobs[count, _DY], jobs[count, _SHARE] = dx, dy, density[cell]
            count += moving[cell] & (dx * dx + dy * dy > 1e-200)
            cell += uintp(1)
        begun = 0
        for _ in range(1 + sliding):
            for slide in range(2 * begun, 2 * count):
                scratch.slides[slide, _DX] = scratch.slides[slide, _DY] = 0.0
                scratch.slides[slide, _SHARE] = 0.0
            if not _walk(ways, scratch, begun, count, moves):
                return False
            if begun:
                break
            begun = count
            for slide in range(2 * begun):
                tx, ty = scratch.slides[slide, _DX], scratch.slides[slide, _DY]
                if tx * tx + ty * ty > 1e-40:
                    job, source = slide >> 1, scratch.job_cells[slide >> 1]
                    scale = np.sqrt((jobs[job, _DX] ** 2 + jobs[job, _DY] ** 2) / (tx**2 + ty**2))
                    scratch.job_cells[count] = source
                    jobs[count, _DX], jobs[count, _DY] = tx * scale, ty * scale
                    jobs[count, _SHARE] = scratch.slides[slide, _SHARE] / areas[source]
                    count += 1
    return True
