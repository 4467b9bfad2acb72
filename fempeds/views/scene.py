"""The floor, its walls and its people, as PyVista draws them. Lettering is the sheet's job."""

from typing import Any

import numpy as np
import pyvista as pv
import shapely

from fempeds.arrays import Floats
from fempeds.views import scales, style
from fempeds.views.layers import Layer, Paint
from fempeds.views.stage import Stage


def segments(ends: Floats) -> pv.PolyData:
    """Lines from their (k, 2, 3) ends."""
    lines = np.column_stack([np.full(len(ends), 2), np.arange(2 * len(ends)).reshape(-1, 2)])
    return pv.PolyData(ends.reshape(-1, 3), lines=lines.ravel())


def _faces(corners: Floats) -> pv.PolyData:
    """Triangles or rectangles from their (k, 3 or 4, 3) corners."""
    numbers = np.arange(corners.size // 3).reshape(corners.shape[:2])
    return pv.PolyData.from_regular_faces(corners.reshape(-1, 3), numbers)


class FloorScene:
    """The actors of one stage and one layer.

    Args:
        pen: The pixels that a line of unit width takes.
        relief: Whether the value raises the floor.
    """

    def __init__(
        self, plotter: pv.Plotter, stage: Stage, layer: Layer, pen: float, *, relief: bool = False
    ) -> None:
        self._plotter, self._stage, self._layer, self._pen = plotter, stage, layer, pen
        self._rise = relief_height(stage) if relief else 0.0
        self._lift = np.array([0, 0, stage.span * (5e-4 if stage.raised else 1e-2)])
        self._floor = pv.PolyData.from_regular_faces(stage.points.copy(), stage.triangles)
        self._actor: Any = None
        self._add_solids()
        self._add_walls()
        self._add_marks()
        if layer.name == "mesh":
            ends = stage.ends[stage.ends[:, 0] < stage.ends[:, 1]]
            self._lines(stage.points[ends] + self._lift / 2, "#6f8fae", 0.55)

    def show(self, paint: Paint) -> None:
        stage, layer, floor = self._stage, self._layer, self._floor
        values = paint.values[:, stage.nodes]
        presence = None if paint.presence is None else paint.presence[stage.nodes]
        look: dict[str, Any] = {"rgb": True}
        if len(layer.scales) == 1 and presence is None:
            # Values, not colours, are interpolated, so every colour is one of the scale's.
            scale = layer.scales[0]
            floor.point_data["paint"] = values[0]
            table = np.column_stack([scale.table, np.full(scales.STEPS, 255)]).astype(np.uint8)
            look = {"cmap": pv.LookupTable(values=table, scalar_range=(0, scale.top))}
        else:
            floor.point_data["paint"] = scales.blend(layer.scales, values, presence)
        if self._rise:
            share = np.clip(values.sum(axis=0) / layer.scales[0].top, 0, 1)
            floor.points = stage.points + np.outer(share, (0, 0, self._rise))
            look |= {"ambient": 0.68, "diffuse": 0.36}
        if self._actor is None:
            self._actor = self._add(floor, scalars="paint", lighting=bool(self._rise), **look)

    def _add(self, shape: pv.PolyData, **look: Any) -> Any:
        return self._plotter.add_mesh(
            shape, show_scalar_bar=False, reset_camera=False, render=False, **look
        )

    def _lines(self, ends: Floats, colour: str, width: float) -> None:
        if len(ends):
            width *= self._pen
            self._add(
                segments(ends),
                color=colour,
                line_width=max(width, 1),
                opacity=min(width, 1),
                lighting=False,
            )

    def _add_solids(self) -> None:
        stage, corners = self._stage, []
        for shape, level in stage.solids:
            pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
            flat = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
            top = level + stage.wall_height * stage.raised
            corners.append(np.dstack([flat, np.full(flat.shape[:2], top)]))
        if corners:
            self._add(_faces(np.concatenate(corners)), color=style.SOLID, lighting=False)

    def _add_walls(self) -> None:
        stage = self._stage
        feet = stage.points[stage.walls]
        # Where a plan is drawn small, heavy walls would hide the floor between them.
        width = float(np.clip(130 / np.ptp(stage.points[:, :2], axis=0).max(), 0.7, 1.3))
        if not stage.raised:
            self._lines(feet + self._lift, style.WALL, width)
        elif len(feet):
            tops = feet + np.array([0, 0, stage.wall_height])
            sides = _faces(np.concatenate([feet, tops[:, ::-1]], axis=1))
            self._add(sides, color="#c3c9d1", ambient=0.62, diffuse=0.5)
            self._lines(tops + self._lift, style.WALL, 0.7 * width)

    def _add_marks(self) -> None:
        looks = {"exit": (style.EXIT, 4.5), "gauge": (style.GAUGE, 1.6), "door": (style.MUTED, 1.6)}
        for kind in ("foot", "head", "door", "gauge", "exit"):
            ends = [mark.segments for mark in self._stage.marks if mark.kind == kind]
            if ends:
                colour, width = looks.get(kind, (style.MUTED, 0.8))
                self._lines(np.concatenate(ends) + 2 * self._lift, colour, width)


def relief_height(stage: Stage) -> float:
    """The height at which the top of the scale is drawn, in metres."""
    return stage.span * (0.05 if stage.stacked else 0.11)
