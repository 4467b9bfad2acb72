"""Fit the `laboratory` preset, and say whether the preset still has the fitted values.

Run `python verification/fit_laboratory.py`. Only the fitted part of the measurements is read.
"""

import sys

import experiments
import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from fempeds.behaviour.speed_laws import sigmoid
from fempeds.scenario.model import PRESETS


def fit() -> dict[str, float]:
    """Four values, each stage by least squares of the relative error. The rest are `design`'s."""
    # In an even crowd the model's speed is its law, so the first two stages need no run.
    density, speed = _columns(experiments.bands(experiments.ONE_WAY, fitted=True))
    jam = PRESETS["design"]["max_density"]
    free, decay = least_squares(
        lambda x: x[0] * sigmoid(density, decay=x[1], jam=jam) / speed - 1, [1.34, 1.913]
    ).x
    values = {"speed": free, "speed_decay": decay}

    density, speed = _columns(experiments.bands(experiments.BOTH_WAYS, fitted=True))
    (values["counterflow_capacity"],) = least_squares(
        lambda x: np.minimum(free, x[0] / density) / speed - 1, [1.0]
    ).x

    def misfit(max_flow: float) -> float:
        model = {"speed_law": "sigmoid", "max_flow": max_flow, **values}
        errors = experiments.bottleneck_errors(model, experiments.FITTED_STUDIES)
        # Each study counts the same, however many runs it has.
        return float(np.mean([np.mean(study**2) for study in errors.values()]))

    values["max_flow"] = minimize_scalar(misfit, bounds=(1.6, 2.8), options={"xatol": 0.02}).x
    return {key: round(float(value), 2) for key, value in values.items()}


def _columns(bands: list[experiments.Band]) -> np.ndarray:
    return np.array([(band.density, band.speed) for band in bands]).T


def main() -> int:
    if not experiments.FOLDER.is_dir():
        print(f"The measurements are not in {experiments.FOLDER}.", file=sys.stderr)
        return 2
    moved = False
    for key, value in fit().items():
        preset = PRESETS["laboratory"][key]
        print(f"{key}: fitted {value}, preset {preset}")
        moved |= abs(value / preset - 1) > 0.02
    return int(moved)


if __name__ == "__main__":
    sys.exit(main())
