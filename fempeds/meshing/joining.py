"""Sewing the meshes of storeys and stairs into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from fempeds.meshing.lines import EXACT, boundary_edges_along
from fempeds.meshing.mesh import Mesh


@dataclass(frozen=True)
class Seam:
    """A line on which a stair meets a storey, each by its index among the levels."""

    stair: int
    storey: int
    line: shapely.Geometry


def join(levels: Sequence[Mesh], storeys: int, seams: Sequence[Seam]) -> Mesh:
    """One mesh, in which the levels share their points along the seams and nowhere else."""
    first = np.cumsum([0, *(len(level.points) for level in levels)])
    same = np.arange(first[-1])
    for seam in seams:
        stair, storey = (
            np.unique(levels[index].ends[boundary_edges_along(levels[index], 0, seam.line)])
            for index in (seam.stair, seam.storey)
        )
        apart = levels[seam.stair].points[stair, None] - levels[seam.storey].points[storey]
        own, other = np.nonzero(np.abs(apart).max(axis=2) < 10 * EXACT)
        same[first[seam.stair] + stair[own]] = first[seam.storey] + storey[other]
    kept, number = np.unique(same, return_inverse=True)
    return Mesh(
        points=np.concatenate([level.points for level in levels])[kept],
        heights=np.concatenate([level.heights for level in levels])[kept],
        triangles=np.concatenate(
            [number[level.triangles + start] for level, start in zip(levels, first, strict=False)]
        ),
        level=np.repeat(np.arange(len(levels), dtype=np.int32), [level.cells for level in levels]),
        levels=tuple(level.levels[0] for level in levels),
        storeys=storeys,
        size=max(level.size for level in levels),
    )
