"""A floor's triangles, from pygmsh."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from fempeds.arrays import Floats
from fempeds.errors import PlanError, place
from fempeds.gmsh_session import gmsh_session
from fempeds.kernel_cache import loading_meanwhile
from fempeds.meshing.lines import EXACT, segments
from fempeds.meshing.mesh import Mesh
from fempeds.meshing.sizing import by_size, reach

_FRONTAL_DELAUNAY, _DELAUNAY, _MESH_ADAPT = 6, 5, 1


def triangulate(
    floor: MultiPolygon,
    size: float,
    *,
    inner: Sequence[shapely.Geometry] = (),
    seams: Sequence[shapely.Geometry] = (),
    refinements: Floats | None = None,
    name: str = "",
) -> Mesh:
    """Mesh a floor.

    Args:
        floor: With a corner wherever an inner line meets its boundary.
        size: The edge of a cell, in metres.
        inner: Lines over the floor that become edges.
        seams: Stretches of the boundary that get no further points, so that another mesh fits them.
        refinements: (k, 3): points x, y, each with a smaller size.
        name: The surface's name.
    """
    # Survey coordinates would use up Gmsh's precision.
    origin = np.array(floor.bounds[:2])
    lines = segments(shapely.union_all(inner))
    reason = ""
    for algorithm in (_FRONTAL_DELAUNAY, _DELAUNAY, _MESH_ADAPT):
        with gmsh_session() as gmsh:
            import pygmsh

            # Not as a context manager, which would start Gmsh again with its signal handler.
            geometry = pygmsh.geo.Geometry()
            _describe(geometry, floor, lines, shapely.union_all(seams), origin)
            _set_sizes(gmsh, geometry, size, refinements, origin)
            try:
                with loading_meanwhile():
                    made = geometry.generate_mesh(dim=2, algorithm=algorithm)
                triangles = made.get_cells_type("triangle").astype(np.int64)
            except Exception as error:  # Gmsh raises nothing more specific.
                reason = f" ({error})"
                continue
        if not len(triangles):
            continue
        mesh = Mesh.flat(made.points[:, :2] + origin, triangles, size, name)
        if abs(mesh.areas.sum() - floor.area) < 1e-9 * floor.area + EXACT * floor.length:
            return mesh
    tightest = shapely.minimum_clearance_line(floor).coords[0]
    raise PlanError(
        f"The floor cannot be meshed{reason}. Its finest detail is at {place(*tightest)}: "
        "tidy the plan there, or change `mesh.size`."
    )


def _describe(
    geometry: Any, floor: MultiPolygon, inner: Floats, seams: shapely.Geometry, origin: Floats
) -> None:
    made: dict[tuple[float, ...], Any] = {}

    def point(at: Floats) -> Any:
        key = tuple((at - origin).round(7))
        if key not in made:
            made[key] = geometry.add_point(at - origin)
        return made[key]

    def loop(ring: shapely.LinearRing) -> Any:
        walls = segments(ring)
        on_seam = shapely.dwithin(seams, shapely.points(walls.mean(axis=1)), EXACT)
        curves = []
        for (start, end), fixed in zip(walls, on_seam, strict=True):
            if point(start) is not point(end):
                curves.append(geometry.add_line(point(start), point(end)))
                if fixed:
                    geometry.set_transfinite_curve(curves[-1], 2, "Progression", 1.0)
        return geometry.add_curve_loop(curves)

    for part in floor.geoms:
        surface = geometry.add_plane_surface(
            loop(part.exterior), holes=[loop(ring) for ring in part.interiors]
        )
        for start, end in inner[shapely.contains_xy(part, *inner.mean(axis=1).T)]:
            if point(start) is not point(end):
                geometry.in_surface(geometry.add_line(point(start), point(end)), surface)


def _set_sizes(
    gmsh: ModuleType, geometry: Any, size: float, refinements: Floats | None, origin: Floats
) -> None:
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    # Otherwise the end of every thin wall would spread tiny cells round it.
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    if refinements is None or not len(refinements):
        return
    groups = {}
    for small, places in by_size(refinements, size).items():
        points = places - origin
        distinct = np.unique((points / small).round(), axis=0, return_index=True)[1]
        groups[small] = [geometry.add_point(at)._id for at in points[distinct]]  # noqa: SLF001
    fields = gmsh.model.mesh.field
    thresholds = []
    for small, ids in groups.items():
        distance, threshold = fields.add("Distance"), fields.add("Threshold")
        fields.setNumbers(distance, "PointsList", ids)
        for key, value in {
            "InField": distance,
            "SizeMin": small,
            "SizeMax": size,
            "DistMin": small,
            "DistMax": reach(small, size),
        }.items():
            fields.setNumber(threshold, key, value)
        thresholds.append(threshold)
    if thresholds:
        least = fields.add("Min")
        fields.setNumbers(least, "FieldsList", thresholds)
        fields.setAsBackgroundMesh(least)
