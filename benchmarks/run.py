"""`make bench`: every ratio from one run on one machine, as a Markdown table."""

import argparse
from collections.abc import Iterator

import agents
import commands
import kernels
import plans
import scenarios
from scenarios import Row


def push_forward() -> Iterator[Row]:
    times = kernels.push_forward()
    theirs = f"Shapely, given pairs whose boxes meet: {times.shapely * 1e6:.0f} µs"
    for name, seconds in (("found afresh", times.afresh), ("kept", times.kept)):
        ours = f"{seconds * 1e9:.0f} ns a cell; densities agree to {times.difference:.0e}"
        ratio = f"{times.shapely / seconds:,.0f} times"
        yield Row(f"The push-forward on one thread, overlaps {name}", ours, theirs, ratio, "1,000")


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
        yield Row(
            "A whole step",
            f"{ours * 1e9:.0f} ns a cell, on {cells:,}",
            f"hughes2d {theirs['version']}, {name}: {seconds * 1e6:.0f} µs, on {theirs['cells']:,}",
            f"{seconds / ours:.0f} times",
            target,
        )


def scaling() -> Iterator[Row]:
    for name, area, size in (("a larger floor", 24_000, 1.0), ("a finer mesh", 2400, 0.1**0.5)):
        pair = [kernels.started(room) for room in (kernels.room(area, size), kernels.room(2400))]
        times = kernels.step_seconds(*pair)
        ours, base = (
            f"{seconds * 1e3:.2f} ms a step, on {simulation.problem.mesh.cells:,}"
            for seconds, simulation in zip(times, pair, strict=True)
        )
        ratio = f"{times[0] / times[1]:.1f} times"
        yield Row(f"Ten times the cells: {name}", ours, base, ratio, "at most 12")

    short, long = commands.steady_stream(300), commands.steady_stream(3000)
    sizes = f"{long.megabytes:.0f} MB for 3,000 s", f"{short.megabytes:.0f} MB for 300 s"
    yield Row(
        "Ten times the duration", *sizes, f"{long.megabytes / short.megabytes:.2f} times", "flat"
    )


def limits() -> Iterator[Row]:
    simulation = kernels.started(kernels.room(90_000))
    (seconds,) = kernels.step_seconds(simulation)
    size, once = kernels.streaming(simulation)
    yield Row(
        f"A step on {simulation.problem.mesh.cells:,} cells, one thread",
        f"{seconds * 1e3:.1f} ms",
        f"Reading its {size / 1e6:.0f} MB once: {once * 1e3:.1f} ms",
        f"{seconds / once:.0f} times as long",
        "",
    )
    yield Row("`fempeds --help`", f"{commands.help_seconds():.2f} s", "", "", "0.3 s")
    yield Row(
        "The first run, which compiles", f"{commands.first_run().seconds:.1f} s", "", "", "30 s"
    )


def many_agents() -> Iterator[Row]:
    ours, tree = agents.measure()
    theirs = f"cKDTree, build and query: {tree * 1e3:.0f} ms"
    yield Row(
        "A step of 100,000 agents, p = 7",
        f"{ours * 1e3:.0f} ms",
        theirs,
        f"{ours / tree:.2f} times its time",
        "at most 3",
    )


if __name__ == "__main__":
    with_rivals = [scenarios.hall, scenarios.university, against_hughes2d]
    alone = [scenarios.against_release, scenarios.threads, scenarios.classes, scenarios.storeys]
    alone += [push_forward, many_agents, scaling, limits]
    names = [part.__name__ for part in (*with_rivals, scenarios.full_hall, *alone)]

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rivals", help="a Python that has JuPedSim and hughes2d")
    parser.add_argument("--all", action="store_true", help="add JuPedSim with 3,000 people")
    parser.add_argument("--only", nargs="+", choices=names, help="run just these")
    options = parser.parse_args()
    with_rivals += [scenarios.full_hall] * options.all

    commands.run(commands.TOWER, "time.end=3", 'model.routing="quickest"')  # Warms the cache.
    if not plans.PLANS.exists():
        print(f"The university and the event site are left out: {plans.PLANS} is absent.\n")
    print("| Benchmark | fempeds | Beside | Ratio | Target |\n|---|---|---|---|---|")
    for part in (with_rivals if options.rivals else []) + alone:
        if part.__name__ in (options.only or names):
            for row in part(options.rivals) if part in with_rivals else part():
                print(f"| {' | '.join(row)} |", flush=True)
