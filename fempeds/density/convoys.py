"""How any number of classes of speed move as at most two translations of a cell.

*Kin* are the streams that differ only in speed, and so share a direction. In each cell they form a
slow *convoy* at the least of their speeds and a fast one at the greatest. Each class divides itself
between the two so as to keep its own mean speed. In a queue the slow convoy stands still.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Flags, Floats, Integers
from fempeds.cell_lists import OCCUPIED, Awake, CellList, end_list, list_awake, listed, listing
from fempeds.compiled import kernel, part
from fempeds.density.slopes import limited_slope
from fempeds.density.vectors import LANES, Vector, gather, greatest, least, load
from fempeds.patches import Crew, Patches, ends_of, next_patch, raise_flag
from fempeds.prefetch import read_ahead

# Speeds that differ by under this share need no second convoy.
_ALIKE = 1e-3

_FIRST_LANES = np.tri(LANES + 1, LANES, -1)


class Convoys(NamedTuple):
    """Who moves with whom. Kin of one class have only a fast convoy.

    Attributes:
        streams: (kin, LANES), the streams of each. The last fills the row.
        classes: (kin,), how many they are.
        way: (kin,), the number of the passages that they use.
        fast: (kin,), their fast convoy. The slow one is the one before it.
        kin: (convoys,), whose each is.
    """

    streams: Integers
    classes: Integers
    way: Integers
    fast: Integers
    kin: Integers

    @classmethod
    def of(cls, kin: Sequence[Sequence[int]], ways: Sequence[int]) -> "Convoys":
        streams = [np.pad(own, (0, LANES - len(own)), "edge") for own in kin]
        classes = np.array([len(own) for own in kin])
        counts = np.minimum(classes, 2)
        arrays = streams, classes, ways, np.cumsum(counts) - 1, np.repeat(range(len(kin)), counts)
        return cls(*(np.array(array, np.uint64) for array in arrays))


class Walkers(NamedTuple):
    """Those who walk, as a step finds them.

    Attributes:
        density: (streams, m).
        together: (kin, m), the density of each kin.
        total: (m,), that of everybody, with those who stand still.
        moving: For each kin, the cells that hold more than a trace of them.
        direction: (kin, m, 2), of length 1.
        speed: (streams, m), in m/s.
    """

    density: Floats
    together: Floats
    total: Floats
    awake: Awake
    moving: CellList
    direction: Floats
    speed: Floats

    @classmethod
    def of(cls, density: Floats, kin: int, patches: Patches, watched: Flags) -> "Walkers":
        """With room for all the rest. People may appear in the `watched` cells."""
        cells = density.shape[1]
        sums, awake = (np.zeros((kin, cells)), np.zeros(cells)), Awake.everywhere(patches, watched)
        moving = np.tile(listing(patches, np.zeros(cells, bool)), (kin, 1))
        return cls(
            density, *sums, awake, moving, np.zeros((kin, cells, 2)), np.zeros(density.shape)
        )


@kernel
def add_up(
    crew: Crew, convoys: Convoys, groups: Floats, trace: float, walkers: Walkers, standing: Floats
) -> None:
    """Fill the walkers' sums and lists, and the density of the `groups` after the streams.

    The flag means that somebody stands.
    """
    total, awake = walkers.total, walkers.awake
    while next_patch(crew):
        cells, stands = listed(crew, awake.cells), False
        for cell in cells:
            still = 0.0
            for group in range(len(walkers.density), len(groups)):
                still += groups[group, cell]
            standing[cell] = total[cell] = still
            stands |= still > 0
        for kin in range(uintp(len(convoys.way))):
            streams = convoys.streams[kin, : convoys.classes[kin]]
            for cell in cells:
                read_ahead(walkers.density[convoys.streams[kin, cell & 7]], cell)
                together = 0.0
                for stream in streams:
                    together += walkers.density[stream, cell]
                walkers.together[kin, cell], total[cell] = together, total[cell] + together
        for cell in cells:
            left = max(awake.steps[cell] - 1, int(awake.watched[cell] | (standing[cell] > 0)))
            awake.steps[cell] = OCCUPIED if total[cell] > trace else left
        list_awake(crew, awake)
        for kin in range(uintp(len(convoys.way))):
            moving, end = walkers.moving[kin], ends_of(crew)[0]
            for cell in listed(crew, awake.cells):
                moving[end], end = cell, end + uintp(walkers.together[kin, cell] > trace)
            end_list(crew, moving, end)
        if stands:
            raise_flag(crew)


@part
def convoys_of(convoys: Convoys, kin: int) -> range:
    fast = convoys.fast[kin]
    return range(fast - uintp(convoys.classes[kin] > 1), fast + uintp(1))


@part
def convoy_speeds(speeds: Vector, steepness: float) -> tuple[float, float]:
    """Those of the slow and the fast convoy, for classes with these `speeds`."""
    low, high = least(speeds), greatest(speeds)
    return low if steepness > 0 and high - low > _ALIKE * high else 0.0, high


@part
def fast_shares(speeds: Vector, steepness: float) -> Vector:
    """The share of each class that goes with the fast convoy."""
    low, high = convoy_speeds(speeds, steepness)
    return min((speeds - low) * (1 / max(high - low, 1e-100)), 1.0)


@part
def linear_densities(
    density: Floats, streams: Integers, classes: int, cell: int, stencil: Any, steepness: float
) -> tuple[Vector, Vector, Vector]:
    """Each class's density in a cell, and its gradient."""
    own, used = gather(density, streams, cell), load(_FIRST_LANES[classes])
    x = y = 0.0 * own
    if steepness > 0:
        beside = (
            gather(density, streams, stencil.neighbours[0]),
            gather(density, streams, stencil.neighbours[1]),
            gather(density, streams, stencil.neighbours[2]),
        )
        x, y = limited_slope(stencil, own, beside, steepness)
    return used * own, used * x, used * y
