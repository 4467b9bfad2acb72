"""The integrals over a zone, against a fine polar grid and against formulas."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.tri import Triangulation
from scipy.spatial import Delaunay

from fempeds.behaviour.cohesion import cohesion
from fempeds.behaviour.sectors import repulsion_sectors
from fempeds.cell_lists import listing
from fempeds.meshing import Mesh
from fempeds.patches import Patches

POINTS = np.mgrid[-12:13, -12:13].reshape(2, -1).T / 8
POINTS += np.random.default_rng(0).uniform(-0.04, 0.04, POINTS.shape) * (np.abs(POINTS) < 1.5)
MESH = Mesh.flat(POINTS, Delaunay(POINTS).simplices, 1 / 8)
PATCHES = Patches(MESH.cells)
FIND = Triangulation(*MESH.points.T, MESH.triangles).get_trifinder()

seeds, radii, angles = st.integers(0, 10**6), st.floats(0.15, 1), st.floats(0.2, 2 * np.pi)


def case(seed):
    """An uneven density, a cell whose zone meets no wall, and a heading for every cell."""
    random = np.random.default_rng(seed)
    waves = np.sin(MESH.centres @ random.normal(0, 2, 2) + random.uniform(0, 7))
    turn = random.uniform(0, 7, MESH.cells)
    cell = int(FIND(*random.uniform(-0.3, 0.3, 2)))
    return (
        1.2 + waves + random.random(MESH.cells) / 2,
        cell,
        np.column_stack([np.cos(turn), np.sin(turn)]),
    )


def polar_grid(cell, heading, radius, angle):
    """Offsets y − x as complex numbers from the nearest outwards, their areas and their cells."""
    distances = (np.arange(200)[:, None] + 0.5) / 200 * radius
    turns = np.exp(1j * ((np.arange(200) + 0.5) / 200 - 0.5) * angle)
    offsets = (distances * turns * complex(*heading[cell])).ravel()
    x, y = MESH.centres[cell]
    return (
        offsets,
        np.abs(offsets) * radius * angle / 200**2,
        FIND(x + offsets.real, y + offsets.imag),
    )


@given(seeds, radii, angles, st.sampled_from([None, lambda distance: np.exp(-3 * distance)]))
def test_repulsion_agrees_with_brute_force(seed, radius, angle, strength):
    density, cell, heading = case(seed)
    sectors = repulsion_sectors(
        MESH, MESH.twins, PATCHES, heading, radius=radius, angle=angle, strength=strength
    )
    found = sectors.everywhere(density)[cell]
    offsets, areas, cells = polar_grid(cell, heading, radius, angle)
    distance = np.abs(offsets)
    terms = (
        offsets
        / distance
        * (strength(distance) if strength else 1 / distance)
        * density[cells]
        * areas
    )
    assert (
        abs(complex(*found) * complex(*heading[cell]) - terms.sum()) < 0.015 * np.abs(terms).sum()
    )


@given(seeds, radii, angles, st.floats(0.3, 1.2) | st.just(np.inf))
def test_cohesion_agrees_with_brute_force(seed, radius, angle, share):
    density, cell, heading = case(seed)
    offsets, areas, cells = polar_grid(cell, heading, radius, angle)
    masses, attraction = density[cells] * areas, density * (2 + MESH.centres[:, 0])
    mass = share * masses.sum()
    found = cohesion(
        MESH,
        MESH.twins,
        PATCHES,
        heading,
        listing(PATCHES, np.arange(MESH.cells) == cell),
        counted=density,
        attraction=attraction,
        radius=radius,
        angle=angle,
        mass=mass,
    )[cell]
    terms = (offsets * attraction[cells] * areas)[np.cumsum(masses) <= mass]
    assert abs(complex(*found) - terms.sum()) < 0.015 * np.abs(terms).sum()


@given(radii, angles)
def test_an_even_crowd_repels_alike_beside_a_wall_and_in_the_open(radius, angle):
    sectors = repulsion_sectors(MESH, MESH.twins, PATCHES, case(0)[2], radius=radius, angle=angle)
    found = sectors.everywhere(np.full(MESH.cells, 3.0))
    assert np.abs(found - (2 * radius * 3 * np.sin(angle / 2), 0)).max() < 1e-4
