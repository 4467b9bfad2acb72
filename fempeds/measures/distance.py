"""The Wasserstein distance, which the paper prefers to L¹ for crowds in thin lanes."""

import numpy as np
from scipy.spatial.distance import cdist

from fempeds.arrays import Floats
from fempeds.errors import require
from fempeds.measures.measure import Measure, bins, check_people


def wasserstein(first: Measure, second: Measure, *, most: int = 2000) -> float:
    """W₁ in metres: the least mean distance that moves one measure onto the other.

    Each is scaled to a mass of 1, and distances are straight, whatever walls lie between. Mass that
    they share stays where it is. The rest is transported exactly if each has at `most` this many
    points. Otherwise near points are merged at their centre of mass, and the error is under the
    mean distance that this moves them.
    """
    ot = require("ot", extra="measures", purpose="The Wasserstein distance")
    check_people(first, second)
    points = np.concatenate([first.points, second.points])
    spots = bins(points, None)
    excess = np.bincount(spots, np.r_[first.masses / first.total, -second.masses / second.total])
    points = points[np.unique(spots, return_index=True)[1]]
    # What differs by less is rounding.
    more, less = excess > 1e-12, excess < -1e-12
    if not (more.any() and less.any()):
        return 0.0
    sources, supply = _merged(points[more], excess[more], most)
    targets, demand = _merged(points[less], -excess[less], most)
    costs = cdist(sources, targets)
    mean = ot.emd2(supply / supply.sum(), demand / demand.sum(), costs, numItermax=10**9)
    return float(mean * supply.sum())


def _merged(points: Floats, masses: Floats, most: int) -> tuple[Floats, Floats]:
    """At most so many points. The lightest lie in the largest cubes, as they matter least."""
    low, extent = points.min(axis=0), 1.001 * np.ptp(points, axis=0).max()
    labels, heaviest = np.arange(len(points)), masses.sum() / max(most, 1) / 4
    while labels.max() >= max(most, 1):
        labels, open_ = np.zeros(len(points), np.int64), np.ones(len(points), bool)
        for depth in range(1, 21):
            # Halve each cube that is too heavy.
            open_ &= np.bincount(labels, masses)[labels] > heaviest
            halves = ((points - low) / extent * 2**depth).astype(np.int64) % 2
            parts = open_ * (halves @ 2 ** np.arange(points.shape[1]))
            labels = np.unique(labels * 2 ** points.shape[1] + parts, return_inverse=True)[1]
        heaviest *= 1.3
    merged = np.bincount(labels, masses)
    moments = np.column_stack([np.bincount(labels, masses * axis) for axis in points.T])
    return moments / merged[:, None], merged
