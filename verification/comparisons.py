"""The `laboratory` preset against the measurements."""

from dataclasses import dataclass

import experiments
import numpy as np

LABORATORY = {"preset": "laboratory"}

# The least and the greatest of the five studies, in persons/(m·s).
MEASURED_RANGE = (1.6, 2.8)


@dataclass(frozen=True)
class Comparison:
    """A row of the table. One with no `target` is only reported."""

    subject: str
    fitted: bool
    measured: str
    model: str
    error: str
    target: str = ""
    passed: bool = True


def bottlenecks() -> list[Comparison]:
    errors = experiments.bottleneck_errors(LABORATORY, experiments.STUDIES)
    table, found = experiments.rows("bottleneck_flow_vs_width.csv"), []
    for study, name in experiments.STUDIES.items():
        own = [(row["width_m"], row["flow_per_s"]) for row in table if row["dataset"] == study]
        widths, flows = np.array(own, float).T
        specific = flows / widths
        found.append(
            Comparison(
                f"{name}: {len(own)} flows, {widths.min():g} to {widths.max():g} m wide",
                study in experiments.FITTED_STUDIES,
                f"{specific.mean():.2f} persons/(m·s)",
                _both(((1 + errors[study]) * specific[:, None]).mean(axis=0), ".2f"),
                _both(np.abs(errors[study]).mean(axis=0), ".1%"),
            )
        )
    left_out = [errors[study] for study in errors if study not in experiments.FITTED_STUDIES]
    mean = np.mean([np.abs(study).mean(axis=0) for study in left_out], axis=0)
    subject = "The mean of the studies left out"
    return [
        *found,
        Comparison(subject, False, "", "", _both(mean, ".1%"), "15%", max(mean) <= 0.15),
    ]


def wide_and_long_bottlenecks() -> list[Comparison]:
    (low, high), found = MEASURED_RANGE, []
    for kind, depth in (("Exits", None), ("Inner doors", 0.2), ("Passages 3 m long", 3.0)):
        flows = [
            experiments.bottleneck_flow(LABORATORY, width, depth) / width
            for width in (0.8, 1.2, 2, 3, 4, 5)
        ]
        found.append(
            Comparison(
                f"{kind}, 0.8 to 5 m wide",
                False,
                f"{low} to {high} persons/(m·s)",
                f"{min(flows):.2f} to {max(flows):.2f}",
                "",
                "In that range",
                low <= min(flows) and max(flows) <= high,
            )
        )
    return found


def corridors() -> list[Comparison]:
    found = []
    for name, width, way, target in (
        (experiments.ONE_WAY, 3.0, "one way", 0.15),
        (experiments.BOTH_WAYS, 3.6, "counterflow", 0.2),
    ):
        both_ways = name == experiments.BOTH_WAYS
        for band in experiments.bands(name, fitted=False):
            speed = experiments.corridor_speed(LABORATORY, band.density, width, both_ways=both_ways)
            subject = f"{width:g} m corridor, {way}, {band.density:.2f} persons/m²"
            found.append(_speed(f"{subject} ({band.samples} samples)", band.speed, speed, target))
    return found


def whole_runs() -> list[Comparison]:
    """Other corridors and a gate, of which nothing was fitted. They have no target."""
    found, gates = [], []
    for row in experiments.rows("runs.csv"):
        width, flow = float(row["width_m"]), float(row["flow_window_per_s"])
        density, measured = float(row["density_per_m2"]), float(row["speed_m_s"])
        if row["geometry"].startswith("crowdqueue"):
            gates.append(flow)
        elif row["geometry"].startswith("bi_"):
            speed = experiments.fed_corridor_speed(LABORATORY, flow, width, both_ways=True)
            subject = f"{width:g} m corridor, counterflow, fed with {flow:.2f} persons/s"
            found.append(_speed(subject, measured, speed))
        else:
            speed = experiments.corridor_speed(LABORATORY, density, width, both_ways=False)
            subject = f"{width:g} m corridor, one way, {density:.2f} persons/m²"
            found.append(_speed(subject, measured, speed))
    measured, flow = float(np.mean(gates)), experiments.gate_flow(LABORATORY)
    subject = f"A gate 0.5 m wide and 1.1 m long, 75 people ({len(gates)} runs)"
    figures = f"{measured:.2f} persons/s", f"{flow:.2f}", f"{flow / measured - 1:+.1%}"
    return [*found, Comparison(subject, False, *figures)]


def _speed(subject: str, measured: float, speed: float, target: float | None = None) -> Comparison:
    error = speed / measured - 1
    verdict = () if target is None else (f"{target:.0%}", abs(error) <= target)
    figures = f"{measured:.2f} m/s", f"{speed:.2f}", f"{error:+.1%}"
    return Comparison(subject, False, *figures, *verdict)


def _both(values: np.ndarray, form: str) -> str:
    return " / ".join(format(value, form) for value in values)


CHECKS = (bottlenecks, wide_and_long_bottlenecks, corridors, whole_runs)
