"""One view of a result on a plotter: what pictures, films and the window have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from fempeds.arrays import Floats
from fempeds.errors import ResultError
from fempeds.views import camera, layers, sheet, style
from fempeds.views.agents import Agents
from fempeds.views.bodies import Bodies, add_frame
from fempeds.views.scene import FloorScene, relief_height
from fempeds.views.sheet import Label, Legend, Sheet
from fempeds.views.stage import Stage, eye, storey_name
from fempeds.views.subject import Subject

VIEWS = ("plan", "3d", "height")
# The points that are kept free round a scene, for the names of its exits.
_PADDING = np.array([70.0, 36.0])


@dataclass(frozen=True)
class Look:
    """What to show.

    Attributes:
        field: By default the most telling one that the result has.
        view: "plan" from above, "3d" with raised walls, or "height" with the field raised too.
        storey: By default all.
        numbered: How many of the worst bottlenecks carry their numbers.
    """

    field: str | None = None
    view: str = "plan"
    storey: str | None = None
    numbered: int = 0


class Display(ABC):
    """A scene with its camera and its lettering.

    Attributes:
        number: The stored frame that is shown.
        moving: Whether the scene changes from frame to frame.
        flat: Whether it is seen from above.
    """

    field: str
    number: int
    moving: bool
    flat: bool
    _eye: Floats
    _outline: Floats
    _tallest = 760

    def size(self, width: int) -> list[int]:
        """The pixels of a picture that suits the scene's shape. Films need even numbers."""
        wide, high = np.ptp(self._outline @ self._eye[:2].T, axis=0)
        high = (sheet.WIDTH - 2 * _PADDING[0]) * high / max(wide, 1e-9)
        points = np.clip(high, 190, self._tallest) + 2 * _PADDING[1] + sheet.HEAD + sheet.FOOT
        return [width // 2 * 2, round(points * width / sheet.WIDTH / 2) * 2]

    def build(self, plotter: Any, page: Sheet) -> None:
        """Put the scene on an empty plotter."""
        self._plotter = plotter
        self._add_actors(page.pen)
        self.show(self.number)

    def aim(self, page: Sheet) -> None:
        box = (page.field + np.concatenate([_PADDING, -_PADDING])) * page.pen
        camera.aim(self._plotter, self._eye, self._outline, box)

    @abstractmethod
    def _add_actors(self, pen: float) -> None: ...

    @abstractmethod
    def show(self, number: int) -> None:
        """Move on to a stored frame."""

    @abstractmethod
    def letter(self, page: Sheet, *, labelled: bool = True) -> None:
        """Set the lettering for the camera as it now stands."""

    @abstractmethod
    def stamp(self) -> tuple[str, str]:
        """The time, and the line under it."""


def display_of(subject: Subject, look: Look, time: float | None, *, still: bool = False) -> Display:
    """The display for a look. A `still` one will show no other time."""
    look = replace(look, view=look.view.lower())
    if look.view not in VIEWS:
        raise ResultError(f"There is no view '{look.view}'. Choose from {', '.join(VIEWS)}.")
    field = layers.check_field(subject, look.field or layers.available(subject)[0])
    number = 0
    if field not in layers.TIMELESS:
        number = subject.telling(field) if time is None else subject.number(time)
    if subject.mesh.cells:
        return _OnFloor(subject, replace(look, field=field), number)
    return _InFreeSpace(subject, number, still)


class _OnFloor(Display):
    def __init__(self, subject: Subject, look: Look, number: int) -> None:
        assert look.field is not None
        self._subject, self._look, self.field, self.number = subject, look, look.field, number
        self._stage = stage = Stage(subject.mesh, look.storey, raised=look.view != "plan")
        self._layer = layer = layers.layer(subject, self.field, number)
        self._agents = Agents(subject) if self.field == "agents" else None
        self.moving, self.flat, self._eye = layer.moving, not stage.raised, stage.eye
        self._tallest = 1250 if stage.stacked else self._tallest
        self._relief = look.view == "height" and bool(layer.scales) and not layer.paths
        tops = stage.points + np.array([0, 0, stage.wall_height])
        if self._relief:
            peaks = subject.at_points(subject.outcome.maps["peak_density"])
            reach = np.minimum(peaks[stage.nodes] / layer.scales[0].top, 1)
            if self.field not in ("density", "peak_density", "crowds"):
                reach[:] = 1
            tops += np.outer(reach, (0, 0, relief_height(stage)))
        self._outline = np.concatenate([stage.points, tops])

    def _add_actors(self, pen: float) -> None:
        stage = self._stage
        self._scene = FloorScene(self._plotter, stage, self._layer, pen, relief=self._relief)
        if self._agents:
            self._radius = self._agents.radius(np.ptp(stage.points[:, :2], axis=0).max())
            self._bodies = Bodies(self._plotter, self._radius, solid=stage.raised)

    def show(self, number: int) -> None:
        self.number = number
        self._scene.show(self._layer.paint(number))
        if self._agents:
            group = self._agents.on_stage(number, self._stage)
            lift = np.array([0, 0, self._radius + 0.005 * self._stage.span * self.flat])
            self._bodies.show(replace(group, points=group.points + lift))

    def letter(self, page: Sheet, *, labelled: bool = True) -> None:
        plotter, stage, layer = self._plotter, self._stage, self._layer
        labels = [
            Label(kind, text, camera.project(plotter, point))
            for kind, text, point in (self._names() if labelled else [])
        ]
        title, note = layer.title, layer.note
        if self._look.storey is not None and self._subject.mesh.storeys > 1:
            title += f": {style.plain(storey_name(self._look.storey))}"
        if stage.stretch > 1.05:
            note += f". Heights are stretched {stage.stretch:.2g} times"
        centres = stage.points[stage.triangles].mean(axis=1)
        busy = camera.project(plotter, np.concatenate([self._outline, centres]))
        legend = Legend(layer.scales, self._subject.outcome.crowds if self._agents else ())
        page.letter(title, note, legend, labels, busy, camera.pixel_size(plotter))

    def stamp(self) -> tuple[str, str]:
        if not self.moving:
            return self._layer.stamp
        time = self._subject.times[self.number]
        return style.clock(time), style.inside(self._subject.inside(time))

    def _names(self) -> list[tuple[str, str, Floats]]:
        stage, summary, names = self._stage, self._subject.summary, []
        for panel in stage.panels if len(stage.panels) > 1 else ():
            if stage.raised:
                left = camera.project(self._plotter, panel.points)[:, 0].argmin()
                names.append(("storey", storey_name(panel.name), panel.points[left]))
            else:
                names.append(("panel", storey_name(panel.name), panel.corners[3]))
        for rank, jam in enumerate(
            summary.bottlenecks[: self._look.numbered] if summary else (), 1
        ):
            names += [("jam", str(rank), point) for point in stage.spot(jam.place)]
        used = {name: way.people for name, way in summary.exits.items()} if summary else {}
        marks = [mark for mark in stage.marks if mark.kind in ("exit", "gauge")]
        marks.sort(key=lambda mark: (mark.kind, -used.get(mark.name, 0)))
        return names + [(mark.kind, mark.name, mark.middle) for mark in marks]


class _InFreeSpace(Display):
    """The view travels with the group, at one scale."""

    def __init__(self, subject: Subject, number: int, still: bool) -> None:
        self._subject, self._agents = subject, Agents(subject)
        self.field, self.number, self.moving = "agents", number, True
        self.flat = self._agents.dimensions < 3
        reach = self._agents.reach([number] if still else None)
        self._radius = self._agents.radius(2 * reach.max())
        self._reach, self._eye = reach + 2.5 * self._radius, eye(not self.flat, np.radians(26))
        self._outline = np.array(list(product((-1, 1), repeat=3))) * self._reach

    def _add_actors(self, pen: float) -> None:
        ground = None if self.flat else -self._reach[2]
        self._bodies = Bodies(self._plotter, self._radius, solid=not self.flat, ground=ground)
        add_frame(self._plotter, self._reach, self._agents.dimensions, pen)

    def show(self, number: int) -> None:
        self.number = number
        group, self._middle = self._agents.centred(number)
        self._bodies.show(group)

    def letter(self, page: Sheet, *, labelled: bool = True) -> None:
        legend, pixel = Legend((), self._subject.outcome.crowds), camera.pixel_size(self._plotter)
        note = "Each points the way that it moves. The view travels with the group"
        count = len(self._agents.group(self.number).points)
        page.letter(
            f"{count:,} agent{'s' * (count != 1)}", note, legend, [], np.empty((0, 2)), pixel
        )

    def stamp(self) -> tuple[str, str]:
        middle = ", ".join(
            f"{round(x, 1) + 0.0:g}" for x in self._middle[: self._agents.dimensions]
        )
        return style.clock(self._subject.times[self.number]), f"Centred on ({middle}) m"
