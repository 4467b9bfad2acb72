"""Keeping VTK from taking the process with it: without OpenGL it crashes rather than raises."""

import os
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from fempeds.errors import InputWarning, MissingDependencyError, input_warnings
from fempeds.processes import Child, ChildCrashed, ChildFailed, Value

_INSTALL = (
    "Pictures need PyVista and OpenGL. On Debian or Ubuntu: sudo apt install libegl1 "
    "libgl1-mesa-dri libosmesa6. Elsewhere install Mesa or a graphics driver."
)


def draw_apart(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a function that draws in a process of its own. Whatever goes wrong, ours lives on."""
    with _explained(), Child(quiet=True) as child:
        return child.call(function, *arguments)


@contextmanager
def default_picture() -> Iterator[Callable[[Path], None]]:
    """What writes a result's picture apart. Its process loads VTK while the body runs."""
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(1))
        try:
            child = stack.enter_context(Child(quiet=True))
        except OSError:
            yield lambda directory: _warn(draw_apart(write_default_picture, directory))
            return
        ready = pool.submit(child.call, _warm_up)

        def write(directory: Path) -> None:
            with _explained():
                ready.result()
                _warn(child.call(write_default_picture, directory))

        yield write


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, InputWarning, stacklevel=2)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MissingDependencyError(f"Drawing could not start ({error}).") from error
    except ChildFailed as reason:
        raise MissingDependencyError(f"Drawing failed ({reason}). {_INSTALL}") from None
    except ChildCrashed as status:
        raise MissingDependencyError(f"Drawing crashed (status {status}). {_INSTALL}") from None


def _warm_up() -> None:
    import fempeds.views.scenes.picture  # noqa: F401
    from fempeds.scenario import Scenario

    Scenario.model_rebuild()
    _probe(off_screen=True)


def _probe(off_screen: bool) -> tuple[str, bool]:
    """The kind of window that VTK opens, and whether it has OpenGL."""
    import pyvista

    plotter: Any = pyvista.Plotter(off_screen=off_screen, window_size=[8, 8])
    plotter.add_mesh(pyvista.Plane())
    plotter.render_window.Render()
    return plotter.render_window.GetClassName(), plotter.render_window.SupportsOpenGL()


@cache
def require_graphics() -> None:
    """Raise unless this machine can draw off screen."""
    if not draw_apart(_probe, True)[1]:
        raise MissingDependencyError(f"There is no OpenGL to draw with. {_INSTALL}")


def require_screen(directory: Path | None) -> None:
    """Raise unless a window can open. Where none can, VTK draws into memory and waits for ever."""
    named = sys.platform in ("win32", "darwin") or os.environ.get("DISPLAY")
    if not named or re.search("EGL|OSOpenGL", draw_apart(_probe, False)[0]):
        where = shlex.quote(str(directory or "DIR"))
        raise MissingDependencyError(
            "There is no screen on which to open a window. These write a file instead:\n"
            f"  fempeds view {where} -o picture.png --time 30\n"
            f"  fempeds view {where} -o film.mp4\n"
            f"  fempeds report {where}"
        )


def write_default_picture(directory: Path) -> list[str]:
    """Write a result's `peak_density.png`, and give its warnings. Call it through `draw_apart`."""
    from fempeds.results.directory import PICTURE
    from fempeds.results.outcome import read_outcome
    from fempeds.views.files import drafted
    from fempeds.views.plot_data import PlotData
    from fempeds.views.scenes.display import ViewSettings
    from fempeds.views.scenes.picture import draw

    run = PlotData(read_outcome(directory))
    with drafted(directory / PICTURE) as draft, input_warnings() as noted:
        picture = draw(run, ViewSettings("peak_density" if run.on_floor else "agents"))
        picture.save(draft, compress_level=3)
    return noted
