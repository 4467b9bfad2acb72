"""The progress bar and the closing table. Users' names are never read as markup."""

import logging
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

from numba.core import event
from rich import box
from rich.console import Console
from rich.table import Table

from fempeds import kernel_cache
from fempeds.cli.warning_lines import print_warning
from fempeds.errors import place
from fempeds.inspection.report import printable
from fempeds.plans.names import listed
from fempeds.results.summary import MeshCheck, SmokeFigures, Summary

_MOST_WARNINGS, _MOST_ROOMS = 8, 12
_LOG_INTERVAL = 10.0
_UNSAVED = (
    "There is no writable folder to keep it in, so every run will do this. "
    "Set NUMBA_CACHE_DIR to one."
)


class _CompileNotice(event.Listener):
    """Explains the pause of a first run."""

    shown = False

    def on_start(self, _: Any) -> None:
        if not self.shown:
            self.shown = True
            later = _UNSAVED if kernel_cache.unsaved else "Later runs of this kind skip it."
            print(f"Compiling the solver for this machine. {later}", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """A bar on standard error, or a line now and then where that is no terminal."""
    with event.install_listener("numba:compile", _CompileNotice()):
        if not sys.stderr.isatty():
            yield _log_lines()
            return
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1)
            yield lambda doing, share: bar.update(task, description=doing, completed=share or 0)


def quieten_dask() -> None:
    """It logs a traceback of its own when a scheduler is lost, which is reported in words."""
    for name in ("client", "utils", "batched", "core"):
        logging.getLogger(f"distributed.{name}").disabled = True


def _log_lines() -> Callable[[str, float | None], None]:
    due = 0.0

    def log(doing: str, share: float | None) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + _LOG_INTERVAL
            print(doing if share is None else f"{share:4.0%} {doing}", file=sys.stderr)

    return log


def _number(value: float | None, digits: int = 1, unit: str = "") -> str:
    return "-" if value is None else f"{value:,.{digits}f} {unit}".rstrip()


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, heading in enumerate(headings):
        table.add_column(heading, justify="right" if number else "left", overflow="fold")
    return table


def print_doubts(summary: Summary) -> None:
    for number, doubt in enumerate(summary.doubts, 1):
        print(printable(f"Doubt {number}: {doubt}"), file=sys.stderr)
    if summary.doubts:
        print("The figures rest on these guesses. `fempeds inspect` gives fixes.", file=sys.stderr)


def print_warnings(warnings: Sequence[str], where: str) -> None:
    """The first few, and `where` the others are."""
    rest = f" ... (the rest stands in {where})"
    for warning in warnings[:_MOST_WARNINGS]:
        print_warning(textwrap.shorten(warning, 260, placeholder=rest))
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        print(f"Warning: {more} more stand in {where}", file=sys.stderr)


def print_summary(summary: Summary) -> None:
    """Doubts and warnings on standard error, then the headline figures."""
    print_doubts(summary)
    print_warnings(summary.warnings, "summary.json")
    console = Console(markup=False, emoji=False, highlight=False)
    if summary.mesh_check:
        console.print("", _mesh_check(summary.mesh_check))
    if summary.exits:
        exits = _table(
            "Exit", "Width (m)", "People", "Flow (1/s)", "Flow (1/(m·s))", "Longest queue"
        )
        for name, exit_ in summary.exits.items():
            flows = _number(exit_.flow, 2), _number(exit_.specific_flow, 2)
            sizes = _number(exit_.width, 2), _number(exit_.people)
            exits.add_row(name, *sizes, *flows, _number(exit_.queue, 0))
        console.print("", exits)
    if summary.smoke and summary.smoke.rooms:
        console.print("", _rooms_in_smoke(summary.smoke))
    figures = Table.grid(padding=(0, 2))
    figures.add_column(no_wrap=True)
    figures.add_column(overflow="fold")
    for row in _headlines(summary):
        figures.add_row(*row)
    console.print("", figures)


def _headlines(summary: Summary) -> Iterator[tuple[str, str]]:
    if agents := summary.agents:
        yield "Agents", f"{agents.count:,} in {agents.dimensions}D, with seed {agents.seed}"
    if ensemble := summary.ensemble:
        spread = f"clear in {_number(ensemble.mean)} ± {_number(ensemble.sd, 1, 's')}"
        yield "Ensemble", f"{len(ensemble.seeds)} runs" + (f", {spread}" if ensemble.mean else "")
    if not summary.mesh.cells:
        yield "Free space", f"{summary.steps:,} steps to {summary.end_time:g} s"
        return
    if summary.clearance_time is None:
        why = "are stuck" if summary.status == "stuck" else "remain"
        yield (
            "Clearance time",
            f"none: {summary.remaining:,.1f} people {why} at {summary.end_time:g} s",
        )
    else:
        yield "Clearance time", _number(summary.clearance_time, 1, "s")
    yield "People out", f"{summary.evacuated:,.1f} of {summary.people:,.1f}"
    times = (_number(time, 1, "s") for time in summary.percentiles.values())
    yield f"{', '.join(summary.percentiles)}% out", ", ".join(times)
    yield "Peak density", _number(summary.peak_density, 2, "persons/m²")
    if smoke := summary.smoke:
        yield "Past a smoke limit", _number(smoke.person_seconds, 1, "person-seconds")
        if smoke.person_seconds_unknown >= 0.05:
            yield "In unknown air", _number(smoke.person_seconds_unknown, 1, "person-seconds")
    if summary.travel_distance is not None:
        start = summary.longest_walk[0]
        on = f" on '{start.level}'" if start.level else ""
        yield (
            "Travel distance",
            f"{summary.travel_distance:,.1f} m from {place(start.x, start.y)}{on}",
        )
    for name, waypoint in summary.waypoints.items():
        yield "Longest queue", f"{waypoint.queue:,.0f} at waypoint '{name}'"
    for jam in summary.bottlenecks[:1]:
        on = f" on '{jam.place.level}'" if jam.place.level else ""
        on = f" in '{jam.room}'{on}" if jam.room else on
        near = f", by {jam.near}" if jam.near else ""
        yield "Worst jam", f"{jam.duration:.0f} s at {place(jam.place.x, jam.place.y)}{on}{near}"
    if empty := summary.empty_rooms:
        yield "Rooms with no crowd", listed(empty, most=8)


def _rooms_in_smoke(smoke: SmokeFigures) -> Table:
    """The worst first. A limit that the data never reach is known to hold only up to their end."""
    table = _table("Room", "ASET (s)", "By", "RSET (s)", "Margin (s)", "Verdict")
    order = ("unsafe", "unknown", "safe", "unused")
    rooms = sorted(
        smoke.rooms.items(), key=lambda r: (order.index(r[1].verdict), r[1].least_margin or 1e12)
    )
    for name, room in rooms[:_MOST_ROOMS]:
        cause = "visibility" if room.aset == room.aset_visibility else "heat"
        margin = _number(room.margin)
        if room.margin is None and room.least_margin is not None:
            margin = f"over {_number(room.least_margin)}"
        times = _number(room.aset), "-" if room.aset is None else cause, _number(room.rset)
        table.add_row(name, *times, margin, room.verdict)
    if len(rooms) > _MOST_ROOMS:
        table.caption = f"{len(rooms) - _MOST_ROOMS} more stand in summary.json"
    return table


def _mesh_check(check: MeshCheck) -> Table:
    table = _table("Mesh check", "This mesh", f"{check.mesh.cells:,} cells", "Change")
    for key, figure in check.figures.items():
        change = "-" if figure.change is None else f"{figure.change:+.1%}"
        table.add_row(key, _number(figure.value), _number(figure.finer), change)
    return table
