"""The time step, and the times at which a run is recorded."""

import math

from fempeds.errors import ScenarioError
from fempeds.plans.notes import Note
from fempeds.scenario import Scenario
from fempeds.scenario.resolved import written_out

MAX_STEPS = 20_000_000


def choose_step(
    scenario: Scenario, longest: float, duration: float, typical: float = 0.0
) -> tuple[float, list[Note]]:
    """Δt, with a warning if the scenario's own is over the `longest` that can be trusted.

    The default is half of that, or of the longest for `typical` people, but never over it.
    """
    step = scenario.time.step or 1 / math.ceil(max(2 / max(typical, longest), 1 / longest))
    if duration / step > MAX_STEPS:
        raise ScenarioError(
            f"time.step: {step:g} s would take about {duration / step:.2g} steps to reach "
            f"{duration:.3g} s, and the limit is {MAX_STEPS:,}. Raise it, or end sooner with "
            "`time.end`."
        )
    warning = f"time.step = {step:g} s is too long to trust here: use {longest:.2g} s or less"
    return step, [Note(warning)] if step > longest * 1.05 else []


def with_times(scenario: Scenario, step: float, frame: float) -> Scenario:
    """The scenario with these times, and its preset's values, written out."""
    time = scenario.time.model_copy(update={"step": step, "frame": frame})
    return scenario.model_copy(update={"model": written_out(scenario.model), "time": time})


def steps_a_row(step: float, frame: float) -> int:
    """The steps between two rows of `counts.csv`, which come at least once a second."""
    return max(math.floor(min(frame, 1.0) / step + 1e-6), 1)


def round_up(seconds: float) -> float:
    """The next of 0.1, 0.2, 0.5, 1, 2, 5..."""
    decade = 10.0 ** math.floor(math.log10(max(seconds, 1e-6)))
    return next(
        float(f"{decade * factor:.3g}") for factor in (1, 2, 5, 10) if decade * factor >= seconds
    )
