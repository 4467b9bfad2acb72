"""The fields that a map can show."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.views import scales, style
from fempeds.views.scales import Scale
from fempeds.views.subject import Subject


@dataclass(frozen=True)
class Paint:
    """A field at one time.

    Attributes:
        values: (k, n), at the mesh's points, for each of the layer's scales.
        presence: (n,), from 0 where the value means nothing to 1.
    """

    values: Floats
    presence: Floats | None = None


@dataclass(frozen=True)
class Layer:
    """A field with its scales, which are the same at all times.

    Attributes:
        paint: Gives the field in a stored frame.
        moving: Whether it changes from frame to frame.
        lines: (k, 2, 2) segments to draw over it, with the (k,) cells that they lie in.
    """

    name: str
    title: str
    note: str
    scales: tuple[Scale, ...]
    paint: Callable[[int], Paint]
    moving: bool = True
    lines: tuple[Floats, Integers] | None = None


def peak_density(subject: Subject) -> Layer:
    peaks = subject.outcome.maps["peak_density"]
    paint = Paint(subject.at_points(peaks)[None])
    scale = scales.density(style.round_up(peaks.max()), "Highest density")
    note = f"Up to {peaks.max():.1f} persons/m²"
    if np.isfinite(subject.limit):
        note += ", as a mean over 1 m²"
    return Layer("peak_density", "Highest density reached", note, (scale,), lambda _: paint, False)
