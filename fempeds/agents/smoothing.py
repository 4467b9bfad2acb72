"""Agents as a density on the cells, for maps and fields."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from fempeds.arrays import Floats
from fempeds.meshing.mesh import Mesh


class Smoother:
    """Spreads each person over about `area` m² by two implicit steps of diffusion.

    That keeps everybody's mass, passes no wall, and gives a lone person the peak 1/area.
    """

    def __init__(self, mesh: Mesh, area: float) -> None:
        edges = np.flatnonzero(mesh.twins >= 0)
        own, other = edges // 3, mesh.twins[edges] // 3
        apart = 2 * (mesh.areas[own] + mesh.areas[other]) / (3 * mesh.lengths[edges])
        links = area / (4 * np.pi) * mesh.lengths[edges] / apart
        diagonal = diags_array(mesh.areas + np.bincount(own, links, mesh.cells))
        matrix = diagonal - coo_array((links, (own, other)), shape=diagonal.shape)
        self._solve, self._areas = splu(matrix.tocsc()).solve, mesh.areas

    def __call__(self, density: Floats) -> Floats:
        once = self._solve(density * self._areas)
        return self._solve(once * self._areas)
