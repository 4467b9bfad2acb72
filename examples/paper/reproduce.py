"""Run every experiment of the paper, draw the figures and write docs/paper.md.

Usage: python examples/paper/reproduce.py [DOCS_FOLDER]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import claims
import convergence
import drawing
import jinja2
import numpy as np

from fempeds import measures

COUNTS = (25, 100, 400, 1600)

# Other inflows than those of the two scenarios: the rate, the period and the pulse.
PULSES = ((5, 0.2, 0.1), (2.5, 0.5, 0.35), (1.25, 1, 1))


def densities(run, draw):
    steady, periodic = run("lanes"), run("lanes_periodic")
    draw("lanes", drawing.lanes(steady, periodic))
    found = {"steady": claims.lanes(steady), "periodic": claims.lanes(periodic)}
    found["pulses"] = [
        ("Steady (`lanes`)", 2.5, found["steady"].onset),
        ("0.1 in every 0.2 (`lanes_periodic`)", 1.25, found["periodic"].onset),
    ]
    for rate, period, pulse in PULSES:
        keys = {"rate": rate, "period": period, "pulse": pulse}
        both = {f"sources.{side}.{key}": keys[key] for side in ("west", "east") for key in keys}
        name = "Steady" if pulse == period else f"{pulse} in every {period}"
        onset = claims.lanes(run("lanes_periodic", both)).onset
        found["pulses"].append((name, rate * pulse / period, onset))

    kinds = ("cohesion_topological", "cohesion_metric_large", "cohesion_metric_small")
    results = {name: run(name) for name in kinds}
    draw("cohesion", drawing.cohesion(results))
    found["merged"] = {name: claims.cluster_masses(results[name], np.inf) for name in kinds}

    bottleneck = run("bottleneck")
    draw("bottleneck", drawing.bottleneck(bottleneck))
    return found | {"jam": claims.jam(bottleneck)}


def animals(run, draw, folder):
    balls, crystals, heaps, lines = (
        claims.endings(run(name)) for name in ("cluster", "crystal", "line_metric", "line")
    )
    pressed = run("cluster", {"agents.body_size": 0.25, "model.repulsion": -4, "agents.runs": 3})
    sweep, flock = claims.sweep(folder), run("flock_3d")
    draw("crystal", drawing.crystal(balls[0], crystals))
    draw("line", drawing.line(heaps[0], lines))
    draw("sweep", drawing.sweep(sweep))
    draw("flock_3d", drawing.flock(flock))
    return {
        "ball": claims.bond_orders(balls),
        "pressed": claims.bond_orders(claims.endings(pressed)),
        "crystal": claims.bond_orders(crystals),
        "orientation": claims.preferred_orientation(crystals),
        "line": claims.lines(lines),
        "no_line": claims.lines(heaps),
        "sweep": sweep,
        "flock": measures.group_shape(claims.last(flock)),
        "flock_size": flock.summary.agents.count,
        "flock_clusters": len(measures.clusters(claims.last(flock), gap=2)),
    }


def both_scales(run, draw, folder):
    density, agents = run("arrangement"), run("agents_arrangement")
    draw("arrangement", drawing.arrangement(density, agents))
    cases = {
        name: convergence.scheme_errors(folder, sizes, cohesion)
        for name, (sizes, cohesion) in convergence.CASES.items()
    }
    distances = convergence.agents_against(density, COUNTS)
    draw("convergence", drawing.convergence(cases, COUNTS, distances))
    return {
        "group": claims.arrangement(density),
        "agents": claims.arrangement(agents),
        "apart": claims.scales_apart(density, agents),
        "cases": cases,
        "counts": COUNTS,
        "distances": distances,
    }


def page(found):
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(claims.HERE),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    pages.filters |= {
        "f": lambda value, digits: f"{value:z.{digits}f}".replace("-", "−"),
        "median": np.median,
        "span": lambda values, digits: f"{min(values):.{digits}f} to {max(values):.{digits}f}",
    }
    return pages.get_template("page.md.jinja").render(found, order=convergence.order, pi=np.pi)


def main(docs):
    with TemporaryDirectory() as folder:

        def run(name, settings=None):
            print(f"Running {name}", file=sys.stderr)
            return claims.run(name, folder, settings)

        def draw(name, figure):
            drawing.save(figure, docs / "figures" / "paper" / f"{name}.png")

        found = densities(run, draw) | both_scales(run, draw, folder) | animals(run, draw, folder)
    (docs / "paper.md").write_text(page(found), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else claims.HERE.parents[1] / "docs")
