"""A scene under its lettering, drawn off screen."""

from typing import Any

import numpy as np
import pyvista as pv
from PIL import Image

from fempeds.views import camera, sheet, style
from fempeds.views.layers import Layer
from fempeds.views.scene import FloorScene
from fempeds.views.sheet import Label, Sheet
from fempeds.views.stage import Stage
from fempeds.views.subject import Subject


def draw(subject: Subject, layer: Layer, width: int = 1800) -> Image.Image:
    stage = Stage(subject.mesh)
    wide, high = np.ptp(stage.points @ stage.eye.T, axis=0)[:2]
    pad = np.array([70, 36])
    tall = np.clip((sheet.WIDTH - 2 * pad[0]) * high / wide, 230, 760) + 2 * pad[1]
    size = [width, round((tall + sheet.HEAD + sheet.FOOT) * width / sheet.WIDTH)]
    plotter: Any = pv.Plotter(off_screen=True, window_size=size)
    page = Sheet(size)
    FloorScene(plotter, stage, layer, page.pen).show(layer.paint(0))
    camera.aim(plotter, stage.eye, stage.points, (page.field + np.r_[pad, -pad]) * page.pen)
    labels = [
        Label(mark.kind, mark.name, camera.project(plotter, mark.middle))
        for mark in stage.marks
        if mark.kind in ("exit", "gauge")
    ]
    if len(stage.panels) > 1:
        labels += [
            Label("panel", p.name, camera.project(plotter, p.corners[3])) for p in stage.panels
        ]
    busy = camera.project(plotter, stage.points)
    page.letter(layer.title, layer.note, layer.scales, labels, busy, camera.pixel_size(plotter))
    image = Image.fromarray(plotter.screenshot(return_img=True))
    plotter.close()
    summary, stamp = subject.summary, ("", "")
    if summary and summary.clearance_time is not None:
        stamp = f"Clear in {style.clock(summary.clearance_time)}", f"{summary.people:,.0f} people"
    lettering = Image.fromarray(page.stamped(*stamp))
    image.paste(lettering, mask=lettering)
    return image
