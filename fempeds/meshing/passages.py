"""What lies across each half-edge for a walker: another cell, a wall or an exit."""

from collections.abc import Iterable, Mapping

import numpy as np

from fempeds.arrays import Integers
from fempeds.meshing.mesh import WALL, Mesh, Tag

# Exit number i is coded as FIRST_EXIT - i.
FIRST_EXIT = WALL - 1


def passages(mesh: Mesh, exits: Mapping[int, Tag], shut: Iterable[Tag] = ()) -> Integers:
    """(3m,): the half-edge beyond each one, or WALL, or the code of one of these exits."""
    across = mesh.twins.copy()
    for number, tag in exits.items():
        across[tag.edges] = FIRST_EXIT - number
    for tag in shut:
        across[np.concatenate([tag.edges, tag.back])] = WALL
    return across


def following(edges: Integers) -> Integers:
    """The next half-edge round the same cell."""
    return edges - edges % 3 + (edges + 1) % 3
