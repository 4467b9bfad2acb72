import numpy as np
import shapely

from fempeds.behaviour.sectors import disc_means
from fempeds.meshing.triangulate import triangulate
from fempeds.patches import Patches
from fempeds.results.felt import felt_density


def test_a_crowd_is_felt_wherever_it_is_seen_although_empty_floor_is_passed_over():
    mesh = triangulate(shapely.MultiPolygon([shapely.box(0, 0, 8, 5)]), 0.2)
    patches = Patches(mesh.cells)
    felt, discs = felt_density(mesh, patches, limit=9.0), disc_means(mesh, patches, area=1.0)
    for cell in np.random.default_rng(1).choice(mesh.cells, 30):
        density = 3.0 * (np.arange(mesh.cells) == cell)
        assert np.array_equal(felt(density), discs.everywhere(density)[:, 0])
