"""Polygons become triangles with tagged edges."""

from fempeds.meshing.files import write_mesh
from fempeds.meshing.mesh import WALL, Mesh, Tag

__all__ = ["WALL", "Mesh", "Tag", "write_mesh"]
