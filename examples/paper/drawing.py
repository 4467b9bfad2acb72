"""The figures of docs/paper.md."""

import io

import numpy as np
from claims import AGENT_SCALE, last
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from PIL import Image

from fempeds import measures
from fempeds.measures import Measure

BLUE, RED = "#2166ac", "#b2182b"


def sheet(rows, columns, height, **options):
    figure = Figure((10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def save(figure, path):
    """With a palette, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=96)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def _bare(axes, title):
    axes.set(aspect=1, xticks=[], yticks=[])
    axes.set_title(title, size=10)


def field(axes, result, values, title, colours="Blues", limits=(0, None)):
    _bare(axes, title)
    axes.margins(0)
    axes.set_facecolor("0.55")
    low, high = limits
    x, y, _ = result.points.T
    return axes.tripcolor(x, y, result.triangles, values, cmap=colours, vmin=low, vmax=high)


def dots(axes, state, title, size=12):
    _bare(axes, title)
    axes.set_adjustable("datalim")
    axes.scatter(*(state.points - state.points.mean(axis=0)).T, s=size, color=BLUE, linewidths=0)


def rose(axes, states, title, neighbours=6):
    angles = [measures.neighbour_angles(state, neighbours=neighbours) for state in states]
    degrees = np.degrees(np.ravel(angles))
    axes.hist(degrees, bins=72, range=(-180, 180), color=BLUE)
    axes.set(xticks=range(-180, 181, 90), yticks=[], xlabel="Angle to a neighbour (°)")
    axes.set_title(title, size=10)


def lanes(steady, periodic):
    figure, grid = sheet(2, 4, 4.9)
    for row, result, name in zip(grid, (steady, periodic), ("Steady", "Periodic"), strict=True):
        for axes, time in zip(row, (0.6, 1.1, 2, 4), strict=True):
            frame = result.frame(time)
            values = frame.crowds["rightward"] - frame.crowds["leftward"]
            image = field(axes, result, values, f"{name}, t = {frame.time:.1f}", "RdBu", (-8, 8))
    figure.colorbar(image, ax=grid, label="Rightward less leftward density", extend="both")
    return figure


def arrangement(density, agents):
    figure, grid = sheet(2, 3, 4.2)
    for column, time in zip(grid.T, (0, 0.4, 1.4), strict=True):
        state = Measure.of(density, time)
        x, y = measures.group_shape(state).centre
        image = field(column[0], density, density.frame(time).density, f"t = {time:g}")
        figure.colorbar(image, ax=column[0], label="Density")
        _bare(column[1], "Agents")
        points = Measure.of(agents, time * AGENT_SCALE).points / AGENT_SCALE
        column[1].scatter(*points.T, s=6, color=BLUE, linewidths=0)
        for axes in column:
            axes.set(xlim=(max(x - 0.4, 0), max(x - 0.4, 0) + 1), ylim=(y - 0.35, y + 0.35))
    return figure


def cohesion(results):
    figure, grid = sheet(1, 4, 1.9)
    first = next(iter(results.values()))
    field(grid[0, 0], first, first.frame(0).density, "At the start", limits=(0, 6))
    for axes, (name, result) in zip(grid[0, 1:], results.items(), strict=True):
        image = field(axes, result, result.frame(np.inf).density, name, limits=(0, 6))
    figure.colorbar(image, ax=grid, label="Density", extend="max")
    return figure


def bottleneck(result):
    figure, grid = sheet(2, 4, 4.9)
    for column, time in zip(grid.T, (0, 0.4, 1.5, 3.2), strict=True):
        frame = result.frame(time)
        density = field(column[0], result, frame.density, f"t = {frame.time:.1f}", limits=(0, 0.7))
        field(column[1], result, 0 * frame.density, "", "Greys", (0, 1))
        speeds = np.where(frame.density > 0.005, frame.speed, np.nan)
        speed = field(column[1], result, speeds, "", "viridis", (0, 1))
    figure.colorbar(density, ax=grid[0], label="Density")
    figure.colorbar(speed, ax=grid[1], label="Speed")
    return figure


def crystal(cluster, crystals):
    figure, ((ball, lattice, one, many),) = sheet(1, 4, 2.7)
    dots(ball, cluster, "p = N")
    dots(lattice, crystals[0], "p = 7")
    rose(one, crystals[:1], "p = 7, one run")
    rose(many, crystals, f"p = 7, {len(crystals)} runs")
    return figure


def line(metric, lines):
    figure, ((ball, row, angles),) = sheet(1, 3, 2.5, width_ratios=(1, 2, 1.3))
    dots(ball, metric, "p = N")
    dots(row, lines[0], "p = 7")
    rose(angles, lines, f"p = 7, {len(lines)} runs")
    return figure


def sweep(rows):
    figure, grid = sheet(2, len(rows) // 2, 4.2)
    for axes, (angles, states, _) in zip(grid.flat, rows, strict=True):
        dots(axes, states[0], "α_r = {:.2f}π, α_c = {:.2f}π".format(*angles / np.pi))
    return figure


def flock(result):
    figure, grid = sheet(1, 2, 4, subplot_kw={"projection": "3d"})
    for axes, state, title in zip(
        grid.flat,
        (Measure.of(result, 0), last(result)),
        ("At the start", "At the end"),
        strict=True,
    ):
        axes.scatter(*(state.points - state.points.mean(axis=0)).T, s=8, color=BLUE, linewidths=0)
        axes.set(xlim=(-4, 4), ylim=(-4, 4), zlim=(-4, 4), title=title, box_aspect=(1, 1, 1))
    return figure


def convergence(cases, counts, distances):
    figure, (row,) = sheet(1, 3, 3)
    for axes, key, label in zip(row, ("l1", "w1"), ("Error in L¹", "Error in W₁"), strict=False):
        for (name, errors), colour in zip(cases.items(), (BLUE, RED), strict=True):
            axes.loglog(errors.sizes, getattr(errors, key), "o-", color=colour, label=name)
        finest = next(iter(cases.values()))
        slope = 0.7 * getattr(finest, key)[-1] * finest.sizes / finest.sizes[-1]
        axes.loglog(finest.sizes, slope, ":", color="0.4", label="Order 1")
        axes.set(xlabel="Mesh size h", ylabel=label)
    row[0].legend(frameon=False)
    row[2].loglog(counts, distances, "o-", color=BLUE)
    row[2].set(xlabel="Agents N", ylabel="W₁ to the density")
    for axes in row:
        axes.xaxis.set_minor_formatter(NullFormatter())
    return figure
