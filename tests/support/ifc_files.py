"""Small IFC buildings for tests. Shapes are given in metres, and written in any unit."""

import functools
import itertools

import numpy as np
import pytest
from shapely import affinity, box

from fempeds.plans.bim import ifc

ifcopenshell = pytest.importorskip("ifcopenshell")


@pytest.fixture
def in_this_process(monkeypatch):
    """Read models without a child process, which takes longer to start than they to read."""
    read = functools.cache(lambda parser, path, unit, _content: parser(path, unit))
    monkeypatch.setattr(
        ifc, "parse_apart", lambda parser, path, unit: read(parser, path, unit, path.read_bytes())
    )


class Ifc:
    """A model whose parts are prisms, turned about the origin and then moved."""

    def __init__(self, schema="IFC4", millimetres=False, turn=0.0, shift=(0.0, 0.0)):
        self.file = file = ifcopenshell.file(schema=schema)
        self.scale = 1000.0 if millimetres else 1.0
        self.turn, self.shift = turn, shift
        self._numbers = itertools.count(1)
        self.context = file.createIfcGeometricRepresentationContext(
            None, "Model", 3, 1e-5, self._axes(0)
        )
        unit = file.createIfcSIUnit(None, "LENGTHUNIT", "MILLI" if millimetres else None, "METRE")
        self._root(
            "IfcProject",
            RepresentationContexts=[self.context],
            UnitsInContext=file.createIfcUnitAssignment([unit]),
        )

    def _root(self, kind, **attributes):
        identifier = ifcopenshell.guid.compress(f"{next(self._numbers):032x}")
        return self.file.create_entity(kind, GlobalId=identifier, **attributes)

    def _point(self, *coordinates):
        return self.file.createIfcCartesianPoint([float(c) * self.scale for c in coordinates])

    def _axes(self, height):
        return self.file.createIfcAxis2Placement3D(self._point(0, 0, height))

    def _placement(self, height=0.0):
        angle = np.radians(self.turn)
        axes = self.file.createIfcAxis2Placement3D(
            self._point(*self.shift, height),
            self.file.createIfcDirection([0.0, 0.0, 1.0]),
            self.file.createIfcDirection([float(np.cos(angle)), float(np.sin(angle)), 0.0]),
        )
        return self.file.createIfcLocalPlacement(None, axes)

    def placed(self, shape):
        """Where a shape ends up."""
        return affinity.translate(affinity.rotate(shape, self.turn, origin=(0, 0)), *self.shift)

    def _solid(self, outline, axes, depth):
        points = [self._point(*corner) for corner in outline.exterior.coords[:-1]]
        curve = self.file.createIfcPolyline([*points, points[0]])
        profile = self.file.createIfcArbitraryClosedProfileDef("AREA", None, curve)
        up = self.file.createIfcDirection([0.0, 0.0, 1.0])
        return self.file.createIfcExtrudedAreaSolid(profile, axes, up, depth * self.scale)

    def _product(self, kind, solids, **attributes):
        body = self.file.createIfcShapeRepresentation(self.context, "Body", "SweptSolid", solids)
        shape = self.file.createIfcProductDefinitionShape(None, None, [body])
        return self._root(
            kind, ObjectPlacement=self._placement(), Representation=shape, **attributes
        )

    def storey(self, name, height):
        placement, elevation = self._placement(height), height * self.scale
        self._root("IfcBuildingStorey", Name=name, ObjectPlacement=placement, Elevation=elevation)

    def prisms(self, kind, pieces, **attributes):
        """One product, from pieces of (outline, bottom, top)."""
        solids = [self._solid(shape, self._axes(low), high - low) for shape, low, high in pieces]
        return self._product(kind, solids, **attributes)

    def add(self, kind, outline, bottom, top, **attributes):
        return self.prisms(kind, [(outline, bottom, top)], **attributes)

    def profile(self, kind, side_view, south, north, **attributes):
        """One product, from its outline in x and z."""
        axes = self.file.createIfcAxis2Placement3D(
            self._point(0, north, 0),
            self.file.createIfcDirection([0.0, -1.0, 0.0]),
            self.file.createIfcDirection([1.0, 0.0, 0.0]),
        )
        return self._product(kind, [self._solid(side_view, axes, north - south)], **attributes)

    def opening(self, host, outline, bottom, top, filling=None, **attributes):
        hole = self.add("IfcOpeningElement", outline, bottom, top)
        self._root("IfcRelVoidsElement", RelatingBuildingElement=host, RelatedOpeningElement=hole)
        part = None
        if filling:
            part = self.add(filling, outline, bottom, top, **attributes)
            self._root(
                "IfcRelFillsElement", RelatingOpeningElement=hole, RelatedBuildingElement=part
            )
        return part

    def door(self, host, outline, sill=0.0, name="door", **attributes):
        return self.opening(host, outline, sill, sill + 2.1, "IfcDoor", Name=name, **attributes)

    def footprint(self, outline, **attributes):
        """A space with no body."""
        points = [self._point(*corner) for corner in outline.exterior.coords[:-1]]
        curves = self.file.createIfcGeometricCurveSet(
            [self.file.createIfcPolyline([*points, points[0]])]
        )
        drawn = self.file.createIfcShapeRepresentation(
            self.context, "FootPrint", "GeometricCurveSet", [curves]
        )
        shape = self.file.createIfcProductDefinitionShape(None, None, [drawn])
        return self._root(
            "IfcSpace", ObjectPlacement=self._placement(), Representation=shape, **attributes
        )

    def describe(self, product, name, **values):
        """Give a product or a type a set of properties."""
        kinds = {bool: "IfcBoolean", int: "IfcCountMeasure", float: "IfcAreaMeasure"}
        properties = [
            self.file.createIfcPropertySingleValue(
                key, None, self.file.create_entity(kinds[type(value)], value)
            )
            for key, value in values.items()
        ]
        held = self._root("IfcPropertySet", Name=name, HasProperties=properties)
        if product.is_a("IfcTypeObject"):
            product.HasPropertySets = [held]
        else:
            self._root(
                "IfcRelDefinesByProperties",
                RelatedObjects=[product],
                RelatingPropertyDefinition=held,
            )

    def typed(self, product, **attributes):
        """A type for a product."""
        kind = self._root(f"{product.is_a()}Type", Name="type", **attributes)
        self._root("IfcRelDefinesByType", RelatedObjects=[product], RelatingType=kind)
        return kind

    def gather(self, kind, name, pieces):
        whole = self._root(kind, Name=name, ObjectPlacement=self._placement())
        self._root("IfcRelAggregates", RelatingObject=whole, RelatedObjects=pieces)
        return whole

    def shell(self, width, depth, height):
        """Walls 0.3 m thick round (0, 0)–(width, depth): south, north, west and east."""
        outlines = (
            box(-0.3, -0.3, width + 0.3, 0),
            box(-0.3, depth, width + 0.3, depth + 0.3),
            box(-0.3, 0, 0, depth),
            box(width, 0, width + 0.3, depth),
        )
        return [self.add("IfcWall", outline, height, height + 2.8) for outline in outlines]

    def save(self, path):
        path.write_text(self.file.to_string())
        return path

    def plans(self, folder):
        """What the reader makes of it, storey by storey."""
        return ifc.storey_plans(self.save(folder / "model.ifc"), None).plans
