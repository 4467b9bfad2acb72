"""A scene under its lettering, drawn off screen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyvista as pv
from PIL import Image

from fempeds.errors import ResultError
from fempeds.views.display import Display, Look, display_of
from fempeds.views.sheet import Sheet
from fempeds.views.subject import Subject

_WIDTHS = 320, 6000


@contextmanager
def studio(display: Display, width: int) -> Iterator[Callable[[], Image.Image]]:
    """A function that draws whatever the display shows."""
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise ResultError(f"The width should be {_WIDTHS[0]} to {_WIDTHS[1]} pixels, not {width}.")
    size = display.size(width)
    page = Sheet(size)
    # VTK warns of each kind of window that it tries in vain, before the one that works.
    with pv.vtk_verbosity("off"):
        plotter: Any = pv.Plotter(
            off_screen=True, window_size=size, theme=pv.themes.DocumentTheme()
        )

        def shoot() -> Image.Image:
            plotter.render()
            image = Image.fromarray(plotter.screenshot(return_img=True))
            lettering = Image.fromarray(page.stamped(*display.stamp()))
            image.paste(lettering, mask=lettering)
            return image

        try:
            display.build(plotter, page)
            display.aim(page)
            display.letter(page)
            yield shoot
        finally:
            plotter.close()


def draw(subject: Subject, look: Look, time: float | None = None, width: int = 1800) -> Image.Image:
    """One picture, by default at the most telling time."""
    with studio(display_of(subject, look, time, still=True), width) as shoot:
        return shoot()
