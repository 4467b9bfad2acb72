"""`make bench`: every ratio from one run on one machine, as a Markdown table."""

import argparse
from collections.abc import Iterator

import agents
import commands
import kernels

Row = tuple[str, str, str, str, str]


def against_jupedsim(python: str, people: int, target: int) -> Row:
    ours = commands.run(commands.HALL, f"crowds.visitors.people={people}", repeats=5)
    theirs = commands.rival(python, "jupedsim_hall.py", people)
    own, other = (run.answer["clearance_time"] for run in (ours, theirs))
    answer = "does not clear" if other is None else f"clears in {other:.1f} s"
    return (
        f"The hall, {people:,} people, the whole command",
        f"{ours.seconds:.2f} s; clears in {own:.1f} s",
        f"JuPedSim {theirs.answer['version']}: {theirs.seconds:.1f} s; {answer}",
        f"{theirs.seconds / ours.seconds:.0f} times quicker",
        f"{target}",
    )


def push_forward() -> Iterator[Row]:
    times = kernels.push_forward()
    ours = f"{times.ours * 1e9:.0f} ns a cell"
    for pairs, seconds, target in (
        ("pairs whose boxes meet", times.shapely_boxes, "1,000"),
        ("only pairs that overlap", times.shapely_overlapping, ""),
    ):
        theirs = f"Shapely, given {pairs}: {seconds * 1e6:.0f} µs"
        own = f"{ours}; densities agree to {times.difference:.0e}"
        yield (
            "The push-forward, one thread",
            own,
            theirs,
            f"{seconds / times.ours:,.0f} times",
            target,
        )


def against_hughes2d(python: str) -> Iterator[Row]:
    theirs = commands.rival(python, "hughes2d_step.py", 3000).answer
    simulation = kernels.started(kernels.room(2400, size=1.38))
    cells = simulation.problem.mesh.cells
    ours = kernels.step_seconds(simulation)[0] / cells
    for model, name, target in (
        ("hughes", "its default", "200"),
        ("constantDirectionField", "fixed routes", ""),
    ):
        seconds = theirs[model] / theirs["cells"]
        yield (
            "A whole step",
            f"{ours * 1e9:.0f} ns a cell, on {cells:,}",
            f"hughes2d {theirs['version']}, {name}: {seconds * 1e6:.0f} µs, on {theirs['cells']:,}",
            f"{seconds / ours:.0f} times",
            target,
        )


def event_site() -> Iterator[Row]:
    if commands.SITE.exists():
        site = commands.event_site()
        clearance = site.answer["clearance_time"]
        ours = f"{site.seconds:.1f} s, {site.megabytes:.0f} MB"
        ratio = f"{clearance / site.seconds:.0f} times real time"
        yield (
            "The event site, 30,000 people",
            ours,
            f"Clears in {clearance:.0f} s",
            ratio,
            "25; 2 GB",
        )


def scaling() -> Iterator[Row]:
    cells, one, two, same = kernels.two_threads()
    ours = f"{two * 1e3:.1f} ms a step; {'identical' if same else 'DIFFERENT'} results"
    yield (
        f"Two threads, {cells:,} cells",
        ours,
        f"One: {one * 1e3:.1f} ms",
        f"{one / two:.2f} times",
        "1.6",
    )

    for name, area, size in (("a larger floor", 24_000, 1.0), ("a finer mesh", 2400, 0.1**0.5)):
        pair = [kernels.started(room) for room in (kernels.room(area, size), kernels.room(2400))]
        times = kernels.step_seconds(*pair)
        ours, base = (
            f"{seconds * 1e3:.2f} ms a step, on {simulation.problem.mesh.cells:,}"
            for seconds, simulation in zip(times, pair, strict=True)
        )
        ratio = f"{times[0] / times[1]:.1f} times"
        yield f"Ten times the cells: {name}", ours, base, ratio, "at most 12"

    short, long = commands.steady_stream(300), commands.steady_stream(3000)
    sizes = f"{long.megabytes:.0f} MB for 3,000 s", f"{short.megabytes:.0f} MB for 300 s"
    yield "Ten times the duration", *sizes, f"{long.megabytes / short.megabytes:.2f} times", "flat"


def limits() -> Iterator[Row]:
    simulation = kernels.started(kernels.room(90_000))
    (seconds,) = kernels.step_seconds(simulation)
    size, once = kernels.streaming(simulation)
    yield (
        f"A step on {simulation.problem.mesh.cells:,} cells, one thread",
        f"{seconds * 1e3:.1f} ms",
        f"Reading its {size / 1e6:.0f} MB once: {once * 1e3:.1f} ms",
        f"{seconds / once:.0f} times as long",
        "",
    )
    yield "`fempeds --help`", f"{commands.help_seconds():.2f} s", "", "", "0.3 s"
    yield "The first run, which compiles", f"{commands.first_run().seconds:.1f} s", "", "", "30 s"


def many_agents() -> Row:
    ours, tree = agents.measure()
    theirs = f"cKDTree, build and query: {tree * 1e3:.0f} ms"
    return (
        "A step of 100,000 agents, p = 7",
        f"{ours * 1e3:.0f} ms",
        theirs,
        f"{ours / tree:.2f} times its time",
        "at most 3",
    )


def rows(rivals: str | None, everything: bool) -> Iterator[Row]:
    commands.run(commands.HALL)  # Warms the cache.
    if rivals:
        yield against_jupedsim(rivals, 1000, 15)
    if rivals and everything:
        yield against_jupedsim(rivals, 3000, 150)
    yield from push_forward()
    if rivals:
        yield from against_hughes2d(rivals)
    yield from event_site()
    yield many_agents()
    yield from scaling()
    yield from limits()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rivals", help="a Python that has JuPedSim and hughes2d")
    parser.add_argument("--all", action="store_true", help="add JuPedSim with 3,000 people")
    options = parser.parse_args()
    print("| Benchmark | fempeds | Beside | Ratio | Target |\n|---|---|---|---|---|")
    for row in rows(options.rivals, options.all):
        print(f"| {' | '.join(row)} |", flush=True)
