"""No two centres come closer than the body size ℓ."""

from collections.abc import Callable

import numpy as np
from numba import uintp

from fempeds.agents.neighbours import Pairs, Tree
from fempeds.arrays import Flags, Floats
from fempeds.compiled import kernel

# Bodies are pushed this many sizes apart, so that a few sweeps leave them all beyond one.
_APART = 1.015
_ROUNDS, _SWEEPS = 30, 8

# Pairs are listed within this many sizes, and the list holds until somebody has used up half the
# margin.
_LISTED = 1.5


def keep_apart(
    start: Floats,
    wanted: Floats,
    refuge: Floats,
    size: float,
    reach: Callable[[Floats], Floats] = lambda points: points,
    solid: Callable[[Pairs], Pairs] = lambda pairs: pairs,
    heights: Floats | None = None,
) -> Floats:
    """(n, 3): points near the `wanted` ones, with no two closer than `size`.

    Overlapping bodies give way equally. Where that does not settle, they take their `refuge`.

    Args:
        start: Where they come from.
        wanted: Where each would get to if it were alone.
        refuge: Points that are known to be far enough apart.
        reach: Where each really gets to, if it makes for these points.
        solid: Keeps the pairs that can touch at the points that `reach` last gave.
        heights: On a plan of several storeys.
    """

    def listed(points: Floats, radius: float) -> Pairs:
        pairs = Tree(points, heights).within(radius)
        return pairs.where(pairs.own < pairs.other)

    ends = anchors = wanted
    pairs = listed(ends, _LISTED * size)
    for _ in range(_ROUNDS):
        trial = ends.copy()
        if not _separate(solid(pairs), start, size, trial):
            return ends
        ends = reach(trial)
        if ((ends - anchors) ** 2).sum(axis=1).max() > ((_LISTED - 1) * size / 2) ** 2:
            anchors, pairs = ends, listed(ends, _LISTED * size)
    fled = np.zeros(len(ends), bool)
    while True:
        pairs = solid(listed(ends, size))
        overlapping = np.concatenate([pairs.own, pairs.other])
        if fled[overlapping].all():
            return ends
        fled[overlapping] = True
        ends = reach(np.where(fled[:, None], refuge, ends))


def spaced(
    standing: Floats,
    candidates: Floats,
    size: float,
    solid: Callable[[Pairs], Pairs] = lambda pairs: pairs,
) -> Flags:
    """The candidates that fit among those who stand, when each takes its place in turn."""
    kept = np.ones(len(standing) + len(candidates), bool)
    if size > 0:
        asking = np.arange(len(kept)) >= len(standing)
        pairs = Tree(np.concatenate([standing, candidates])).within(size, asking)
        pairs = solid(pairs.where(pairs.other < pairs.own))
        _take_turns(pairs.take(np.argsort(pairs.own, kind="stable")), kept)
    return kept[len(standing) :]


@kernel
def _take_turns(pairs: Pairs, kept: Flags) -> None:
    for pair in range(len(pairs.own)):
        if kept[pairs.other[pair]]:
            kept[pairs.own[pair]] = False


@kernel
def _separate(pairs: Pairs, start: Floats, size: float, points: Floats) -> bool:
    """Push overlapping pairs apart in a few sweeps. False, with nobody moved, if there are none."""
    for sweep in range(_SWEEPS + 1):
        overlaps = 0
        for pair in range(len(pairs.own)):
            one, other = uintp(pairs.own[pair]), uintp(pairs.other[pair])
            x = points[other, 0] - points[one, 0]
            y = points[other, 1] - points[one, 1]
            z = points[other, 2] - points[one, 2]
            square = x * x + y * y + z * z
            overlaps += square < size * size
            if sweep == 0 or square >= (_APART * size) ** 2:
                continue
            gap = length = np.sqrt(square)
            before_x = start[other, 0] - start[one, 0]
            before_y = start[other, 1] - start[one, 1]
            before_z = start[other, 2] - start[one, 2]
            along = x * before_x + y * before_y + z * before_z
            if along <= 0:
                # They have met on one point or passed through each other, and go back.
                x, y, z = before_x, before_y, before_z
                length = max(np.sqrt(x * x + y * y + z * z), 1e-300)
                gap = along / length
            share = (_APART * size - gap) / 2 / length
            for axis, offset in enumerate((x, y, z)):
                points[one, axis] -= share * offset
                points[other, axis] += share * offset
        if not overlaps:
            return sweep > 0
    return True
