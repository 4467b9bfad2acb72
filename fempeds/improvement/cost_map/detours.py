"""How much longer an obstacle makes the shortest walks, and who then has another nearest exit."""

from typing import NamedTuple

import numpy as np

from fempeds.arrays import Flags, Floats, Integers
from fempeds.compiled import kernel, part

# A detour is known to within these metres, and this share of itself.
_DOUBT, _DOUBT_SHARE = 0.03, 0.5


class Legs(NamedTuple):
    """Straight parts of shortest walks. Each comes after the one that follows it.

    Attributes:
        starts: (k,), complex points, as are the `ends`.
        onward: (k,), the leg that follows, or −1.
        here: (k,), whether it lies on the obstacle's storey.
    """

    starts: np.ndarray
    ends: np.ndarray
    onward: Integers
    here: Flags


class Waverers(NamedTuple):
    """Cells that have a second exit not much further than the nearest.

    Attributes:
        legs: (w, 2, 3), the first leg from each corner to either exit.
        slack: (w,), the metres by which the second is further.
        stakes: (w,), the person-seconds that it costs if the cell changes to that.
    """

    legs: Integers
    slack: Floats
    stakes: Floats


@kernel
def first_bends(points: np.ndarray, walks: Floats, wanted: Flags, bends: Integers) -> None:
    """For nodes in the order of their `walks`, the one to which each `wanted` walks straight.

    That is the furthest whose own walk is shorter by just the distance. It is then wanted too.
    `bends` comes with −1 for those who walk straight to the exit, and keeps that.
    """
    for node in range(len(points) - 1, -1, -1):
        if wanted[node] and bends[node] >= 0:
            least = np.inf
            for other in range(node):
                apart = points[node] - points[other]
                gap = abs(np.sqrt(apart.real**2 + apart.imag**2) + walks[other] - walks[node])
                if gap < least - 1e-7:
                    least, bends[node] = gap, other
            wanted[bends[node]] = True


@part
def _way_round(
    start: complex, end: complex, corners: np.ndarray, shut: Flags, side: int, longest: float
) -> float:
    """The metres that it adds to pass the corners on one side. Nobody passes a `shut` one."""
    at, length = start, 0.0
    for _ in range(len(corners)):
        aim, chosen = end, -1
        for number, corner in enumerate(corners):
            towards = (corner - at) * (aim - at).conjugate()
            ahead = ((corner - at) * (end - at).conjugate()).imag * side > 1e-9
            if ahead and towards.imag * side > 0:
                aim, chosen = corner, number
        if chosen < 0:
            break
        if shut[chosen]:
            return longest
        at, length = aim, length + abs(aim - at)
    return min(length + abs(end - at) - abs(end - start), longest)


@part
def _detour(
    start: complex, end: complex, corners: np.ndarray, shut: Flags, longest: float
) -> float:
    """Round a convex outline, whose corners run anticlockwise."""
    first, last = 0.0, 1.0
    for number, corner in enumerate(corners):
        wall = (corners[(number + 1) % len(corners)] - corner).conjugate()
        inside, nearing = ((start - corner) * wall).imag, ((end - start) * wall).imag
        if nearing > 0:
            first = max(first, -inside / nearing)
        elif nearing < 0:
            last = min(last, -inside / nearing)
        elif inside < 0:
            return 0.0
    if first >= last or first == 0:
        return 0.0
    left = _way_round(start, end, corners, shut, 1, longest)
    return min(left, _way_round(start, end, corners, shut, -1, longest))


@kernel
def switching_costs(
    legs: Legs,
    waverers: Waverers,
    outlines: np.ndarray,
    shut: Flags,
    longest: float,
    added: Floats,
    costs: Floats,
) -> None:
    """Add to the (p,) `costs` of (p, c) complex `outlines`. `added` is room for each leg."""
    for place, corners in enumerate(outlines):
        centre, radius = corners.sum() / len(corners), 0.0
        for corner in corners:
            radius = max(radius, abs(corner - centre))
        for leg, start in enumerate(legs.starts):
            added[leg] = added[legs.onward[leg]] if legs.onward[leg] >= 0 else 0.0
            along = legs.ends[leg] - start
            aside = ((centre - start) * along.conjugate()).imag
            if legs.here[leg] and aside**2 < radius**2 * (along.real**2 + along.imag**2):
                added[leg] += _detour(start, legs.ends[leg], corners, shut[place], longest)
        for cell, slack in enumerate(waverers.slack):
            lost = 0.0
            for number in range(3):
                lost += added[waverers.legs[cell, 0, number]] / 3
                lost -= added[waverers.legs[cell, 1, number]] / 3
            if lost > 0:
                chance = 0.5 + (lost - slack) / (2 * (_DOUBT + _DOUBT_SHARE * lost))
                costs[place] += waverers.stakes[cell] * min(max(chance, 0.0), 1.0)
