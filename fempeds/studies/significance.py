"""The best layout, and whether its gain is more than the mesh alone could give."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from fempeds.errors import ScenarioError
from fempeds.studies.result import Gain, Trial

# Cell sizes as shares of the scenario's own: the finer mesh, and all on which noise is measured.
FINER = 0.5
MESHES = (FINER, 0.85, 0.93, 1.12)
# That on which a search may drop poor layouts.
COARSE = 2.0

# One objective of one layout, by the size of the cells. A mesh that failed is missing.
ByMesh = dict[float, float]

# An objective that sits at a limit may not move with the mesh at all.
_LEAST_NOISE = 1e-3


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that emptied, from the best.

    Raises:
        ScenarioError: There is none. The message gives the commonest reasons.
    """
    good = [trial for trial in trials if trial.status == "ok"]
    if good:
        return sorted(good, key=lambda trial: (trial.objectives, trial.number))
    kinds: dict[str, list[Trial]] = {}
    for trial in (trial for trial in trials if trial.status != "coarse"):
        kinds.setdefault(re.sub(r"-?\d[\d.]*", "", trial.reason), []).append(trial)
    lines = [
        f"  {len(kind)} {kind[0].status}, such as trial {kind[0].number}: {kind[0].reason}"
        for kind in sorted(kinds.values(), key=len, reverse=True)[:4]
    ]
    remedy = "Widen the ranges or ease the constraints."
    if any(trial.status == "unfinished" for trial in trials):
        remedy = "Raise the scenario's `time.end`, or widen the ranges."
    elif all(trial.status != "infeasible" for trial in trials):
        remedy = "Put that right, and add --overwrite."
    raise ScenarioError(
        "\n".join([f"no feasible layout was found in {len(trials)} trials.", *lines, remedy])
    )


def promising(trials: Sequence[Trial], finalists: int) -> list[Trial]:
    """Those that did best on the coarse mesh: a twentieth, and the whole of a Pareto front."""
    ranking = sorted(
        (t for t in trials if t.coarse), key=lambda trial: (trial.coarse, trial.number)
    )
    best = ranking[: max(finalists + 2, len(trials) // 20)]
    if ranking and len(ranking[0].coarse) > 1:
        front = pareto_front([replace(trial, objectives=trial.coarse) for trial in ranking])
        on_front = {trial.number for trial in front}
        best += [trial for trial in ranking[len(best) :] if trial.number in on_front]
    return best


def pareto_front(ranking: Sequence[Trial]) -> list[Trial]:
    """Of trials in order of their first objective, those that lower the second."""
    front: list[Trial] = []
    for trial in ranking:
        if not front or trial.objectives[1] < front[-1].objectives[1]:
            front.append(trial)
    return front


def measure_gain(
    name: str,
    baseline: ByMesh,
    best: ByMesh,
    control: float | None = None,
    *,
    plain: float | None = None,
    rerouted: tuple[ByMesh, ByMesh] | None = None,
) -> Gain:
    """Compare one objective of two layouts, which share each mesh but for a patch.

    The noise is the range of the gain over the meshes. A significant gain exceeds it, and the best
    also wins whichever of those meshes either layout runs on.

    Args:
        control: The baseline with its people displaced as in the best layout.
        plain: The best layout on a mesh of its own, or infinity if that run gave no objective.
        rerouted: The baseline and the best under the other routing. The gain is robust if it
            holds there too, against the greater of the two routings' noise.
    """
    if 1 not in baseline:
        return Gain(name, None, best[1], None, None, _range(best), False)
    gains = _gains(baseline, best)
    noise = max(_range(gains), _LEAST_NOISE * abs(baseline[1]))
    displacement = 0.0 if control is None else max(baseline[1] - control, 0.0)
    plain_gain = gains[1] if plain is None else baseline[1] - plain

    def holds(before: ByMesh, after: ByMesh) -> bool:
        own = _gains(before, after)
        return (
            1 in own
            and own[1] - displacement > max(noise, _range(own))
            and min(before.values()) - max(after.values()) > displacement
        )

    confirmed = plain_gain - displacement > noise and gains.keys() >= {*MESHES}
    significant = confirmed and holds(baseline, best)
    return Gain(
        *(name, baseline[1], best[1], gains[1], gains.get(FINER), noise, significant, displacement),
        plain_gain=plain_gain if plain is not None and math.isfinite(plain) else None,
        rerouted_gain=_gains(*rerouted).get(1) if rerouted else None,
        robust=significant and holds(*rerouted) if rerouted else None,
    )


def _gains(baseline: ByMesh, best: ByMesh) -> ByMesh:
    return {mesh: baseline[mesh] - best[mesh] for mesh in baseline if mesh in best}


def _range(values: ByMesh) -> float:
    return max(values.values()) - min(values.values())
