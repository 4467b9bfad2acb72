"""How far two opposed crowds have sorted themselves."""

import numpy as np

from fempeds.arrays import Floats
from fempeds.measures.measure import Measure, bins, check_people

# A strip belongs to a crowd that has this share of it, unless it holds under a tenth of the mean.
_MAJORITY, _EMPTY = 0.75, 0.1


def segregation(first: Measure, second: Measure, *, size: float | None = None) -> float:
    """Σ|ρ₁ − ρ₂| / Σ(ρ₁ + ρ₂): 0 where they mix evenly, and 1 where they share no floor.

    The sums run over the cells of two densities on one mesh, or over squares of a `size`. Agents
    need a size, since no two share a point.
    """
    one, other = _binned(first, second, slice(None), size)
    return float(np.abs(one - other).sum() / (one + other).sum())


def lane_count(first: Measure, second: Measure, *, size: float, across: int = 1) -> int:
    """How many lanes alternate along the axis `across`, judged in strips of this `size`.

    A strip belongs to a crowd that has three quarters of its people. Mixed and nearly empty strips
    belong to neither.
    """
    one, other = _binned(first, second, slice(across, across + 1), size)
    both = one + other
    clear = (np.maximum(one, other) >= _MAJORITY * both) & (both > _EMPTY * both.mean())
    return int(clear.any() + np.count_nonzero(np.diff((one > other)[clear])))


def _binned(first: Measure, second: Measure, axes: slice, size: float | None) -> list[Floats]:
    check_people(first, second)
    labels = bins(np.concatenate([first.points, second.points])[:, axes], size)
    parts = np.split(labels, [len(first.points)])
    return [
        np.bincount(part, measure.masses, labels.max() + 1)
        for part, measure in zip(parts, (first, second), strict=True)
    ]
