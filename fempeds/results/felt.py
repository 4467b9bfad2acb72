"""The density that people feel: its mean over the 1 m² that each cell sees."""

import math
from collections.abc import Callable

import numpy as np

from fempeds.arrays import Floats
from fempeds.behaviour.sectors import disc_means
from fempeds.cell_lists import listing
from fempeds.meshing import Mesh
from fempeds.patches import Patches

# Cells are taken in runs of this many. One that sees no run with over this many persons/m² feels 0.
_RUN, _FAINT = 32, 1e-6


def felt_density(mesh: Mesh, patches: Patches, limit: float) -> Callable[[Floats], Floats]:
    """What turns a density into that mean, where the model has a `limit` to it."""
    if math.isinf(limit):
        return lambda density: density
    discs, means = disc_means(mesh, patches, area=1.0), np.zeros((mesh.cells, 2))
    sees, firsts = discs.runs_seen(_RUN), np.arange(0, mesh.cells, _RUN)

    def felt(density: Floats) -> Floats:
        near = sees @ np.logical_or.reduceat(density > _FAINT, firsts)
        wanted = near.repeat(_RUN)[: mesh.cells]
        found = discs.integrate(density, listing(patches, wanted), means)[:, 0]
        # The weights are single precision, so a mean may round past the limit.
        return np.minimum(found, limit, out=np.zeros(mesh.cells), where=wanted)

    return felt
