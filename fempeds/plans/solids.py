"""Solids as a plan shows them. A solid is its surface's triangles, (n, 3, 3), in metres."""

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from fempeds.arrays import Floats
from fempeds.plans.repair import polygons

SEAM = 0.002  # m: pieces that are meant to touch lie closer than twice this


def normals(triangles: Floats) -> Floats:
    """Each triangle's normal, (n, 3), as long as its area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def facing_up(triangles: Floats, cosine: float = 0.995) -> Floats:
    """The top faces of a solid, whichever way round its triangles are wound."""
    if not len(triangles):
        return triangles
    normal = normals(triangles)
    volume = np.einsum("ij,ij->", triangles[:, 0] - triangles[0, 0], normal) / 3
    rise = normal[:, 2] if volume > 1e-9 else -normal[:, 2] if volume < -1e-9 else abs(normal[:, 2])
    return triangles[rise > cosine * np.linalg.norm(normal, axis=1)]


def shadow(triangles: Floats) -> Geometry:
    """What the triangles cover, seen from above."""
    seen = triangles[np.abs(normals(triangles)[:, 2]) > 1e-9]
    return shapely.union_all(shapely.polygons(seen[:, :, :2])) if len(seen) else Polygon()


def section(triangles: Floats, height: float) -> Geometry:
    """The cut through a solid at a height. A sheet that encloses nothing is 5 cm thick."""
    above = triangles[:, :, 2] > height
    cut = above.any(axis=1) & ~above.all(axis=1)
    start, side = triangles[cut], above[cut]
    end, crossed = np.roll(start, -1, axis=1), side != np.roll(side, -1, axis=1)
    # From the lower end, so that both triangles on an edge give the very same point.
    low = np.where(side[..., None], end, start)[crossed]
    high = np.where(side[..., None], start, end)[crossed]
    share = (height - low[:, 2:]) / (high[:, 2:] - low[:, 2:])
    ends = (low[:, :2] + share * (high[:, :2] - low[:, :2])).reshape(-1, 2, 2)
    lines = shapely.union_all(shapely.linestrings(ends), grid_size=1e-5) if len(ends) else Polygon()
    faces = polygons(shapely.polygonize(shapely.get_parts(lines)))
    solid = shapely.union_all([face for face in faces if _encloses(ends, face)])
    sheets = [
        line.buffer(0.025, cap_style="flat")
        for line in shapely.get_parts(lines)
        if line.length > 0.1 and not shapely.dwithin(solid, line.centroid, SEAM)
    ]
    return shapely.union_all([solid, *sheets])


def _encloses(ends: Floats, face: Polygon) -> bool:
    """Whether a ray from inside a face crosses the cut's segments an odd number of times."""
    offsets = ends - face.representative_point().coords[0]
    (x0, y0), (x1, y1) = offsets[:, 0].T, offsets[:, 1].T
    crossing = ((y0 > 0) != (y1 > 0)) & ((x0 * y1 - x1 * y0 > 0) == (y1 > y0))
    return bool(crossing.sum() % 2)


def closed(shape: Geometry, reach: float = SEAM) -> Geometry:
    """A shape whose cracks are filled, up to twice the reach in width."""
    return shape.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")


def opened(shape: Geometry, reach: float = SEAM) -> Geometry:
    """A shape less its slivers, up to twice the reach in width."""
    return shape.buffer(-reach, join_style="mitre").buffer(reach, join_style="mitre")


def box_sides(shape: Geometry) -> tuple[Floats, Floats, Floats]:
    """The centre, the long side and the short side of the smallest rectangle round a shape."""
    origin = shapely.get_coordinates(shape)[0]
    # GEOS loses the rectangle's digits far from the origin.
    box = shapely.oriented_envelope(shapely.transform(shape, lambda points: points - origin))
    corners = shapely.get_coordinates(box.buffer(1e-9, join_style="mitre", cap_style="square"))
    short, long = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=np.linalg.norm)
    return origin + (corners[0] + corners[2]) / 2, long, short


def straight_sides(shape: Geometry) -> list[LineString]:
    """Every segment of a shape's outline, with the shape on its left."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons(shape)))
    corners = [shapely.get_coordinates(ring) for ring in rings]
    return [line for at in corners for line in shapely.linestrings(np.stack([at[:-1], at[1:]], 1))]
