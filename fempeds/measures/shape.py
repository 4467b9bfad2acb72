"""The shape of a group, and the clusters into which it falls."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fempeds.arrays import Floats
from fempeds.measures.measure import Measure, check_people
from fempeds.meshing.regions import components


@dataclass(frozen=True)
class Shape:
    """A group's moments.

    Attributes:
        centre: (d,), its centre of mass.
        spread: (d,), the standard deviation along each axis, in metres.
        skewness: (d,), along each axis. It is 0 for a symmetric group, and positive where the mass
            lies at the low end and a tail at the high one.
        aspect_ratio: The standard deviation along its longest axis over that along its shortest.
        axis: (d,), the unit vector of its longest axis.
    """

    centre: Floats
    spread: Floats
    skewness: Floats
    aspect_ratio: float
    axis: Floats


def group_shape(measure: Measure) -> Shape:
    """The moments of a density or of agents."""
    check_people(measure)
    shares = measure.masses / measure.total
    centre = shares @ measure.points
    offsets = measure.points - centre
    covariance = offsets.T @ (offsets * shares[:, None])
    spread, (variances, axes) = np.sqrt(np.diag(covariance)), np.linalg.eigh(covariance)
    flat = np.inf if variances[-1] > 0 else 1.0
    return Shape(
        centre=centre,
        spread=spread,
        skewness=shares @ offsets**3 / np.maximum(spread**3, 1e-300),
        aspect_ratio=float(np.sqrt(variances[-1] / variances[0])) if variances[0] > 0 else flat,
        axis=axes[:, -1] * (-1 if axes[0, -1] < 0 else 1),
    )


def clusters(measure: Measure, *, gap: float, ignore: float = 0.01) -> list[Measure]:
    """The groups that are parted by more than a `gap`, from the heaviest.

    A density has thin tails everywhere, so points lighter than the share `ignore` of the heaviest
    are left out, and so are groups lighter than that share of everybody.
    """
    check_people(measure)
    kept = measure.masses > ignore * measure.masses.max()
    points, masses = measure.points[kept], measure.masses[kept]
    labels = components(len(points), *KDTree(points).query_pairs(gap, output_type="ndarray").T)
    totals = np.bincount(labels, masses)
    return [
        Measure(points[labels == label], masses[labels == label])
        for label in np.argsort(-totals, kind="stable")
        if totals[label] >= ignore * measure.total
    ]
