"""How large the cells are, and where they are smaller."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import LineString, MultiPolygon

from fempeds.arrays import Floats
from fempeds.meshing.gaps import spans

# Beside a passage, cells grow by this many metres a metre.
GRADING = 0.35

# No passage asks for cells smaller than this, in metres, unless the whole mesh is nearly as fine.
_FINEST = 0.2


def default_size(area: float) -> float:
    """The cell size for a floor of this area: 0.3 m for a room, 1 m for a hall, 2 m for a site."""
    return float(f"{min(0.14 * area**0.25, area**0.5 / 20, 3.0):.2g}")


def expected_cells(area: float, size: float) -> float:
    """The number of equilateral triangles of this edge in the area."""
    return area / (3**0.5 / 4) / size / size


def refinements(
    floor: MultiPolygon, openings: Sequence[LineString], size: float, passage_cells: float
) -> Floats:
    """(k, 3): points x, y in narrow passages and `openings`, each with the cell size there."""
    reach = passage_cells * size
    lines = spans(floor.segmentize(size), reach, shortest=True)
    ends = [shapely.get_coordinates(line)[[0, -1]] for line in openings if not line.is_closed]
    lines = np.concatenate([lines, np.reshape(ends, (-1, 2, 2))])
    widths = np.hypot(*(lines[:, 1] - lines[:, 0]).T)
    # Wedges and touching corners are no passages.
    finest = min(_FINEST * 3 / passage_cells, size / 2)
    kept = (widths < reach) & (widths > finest / 2)
    lines, sizes = lines[kept], np.maximum(widths[kept] / passage_cells, finest)
    shares = np.linspace(0, 1, int(passage_cells) + 1)[:, None, None]
    points = lines[:, 0] + shares * (lines[:, 1] - lines[:, 0])
    return np.column_stack([points.reshape(-1, 2), np.tile(sizes, len(shares))])
