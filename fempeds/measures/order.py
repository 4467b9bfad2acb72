"""How agents stand among their nearest neighbours, in the plane."""

import numpy as np
from scipy.spatial import KDTree

from fempeds.arrays import Floats
from fempeds.errors import ResultError
from fempeds.measures.measure import Measure


def neighbour_angles(agents: Measure, *, neighbours: int = 6) -> Floats:
    """(n, neighbours): the direction from each agent to its nearest, in radians from the x axis."""
    points = agents.points
    if points.shape[1] != 2 or not 0 < neighbours < len(points):
        raise ResultError(
            f"Angles to {neighbours} neighbours need more agents than that, in two dimensions. "
            f"These are {len(points)} in {points.shape[1]}."
        )
    offsets = points[KDTree(points).query(points, neighbours + 1)[1][:, 1:]] - points[:, None]
    return np.arctan2(offsets[..., 1], offsets[..., 0])


def bond_order(agents: Measure) -> Floats:
    """(n,), complex: ψ₆ = mean of exp(6iθ) over each agent's six nearest neighbours.

    Its modulus is 1 in a hexagonal crystal and about 0.4 among random points. A sixth of its
    argument is the hexagon's orientation.
    """
    return np.exp(6j * neighbour_angles(agents)).mean(axis=1)
