"""How far an obstacle that nobody passes moves a study's objective."""

import tempfile
from pathlib import Path

import numpy as np
from study_examples import example

import fempeds
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.prepared import Job, prepare

# A share of the objective.
MOST_NOISE = 5e-4


def unvisited(routing: str, objective: str) -> tuple[float, float]:
    """How far a kiosk on the empty platforms moves a time: on one mesh, and meshed anew."""
    kiosk = {"name": "kiosk", "shape": "rectangle", "x": 0, "y": 0, "width": 2, "depth": 1.5}
    waiting = {"name": "all", "people": 500, "area": [[0, 0], [64, 0], [64, 25], [0, 25]]}
    keys = {"obstacles": [kiosk | {"present": False}], "crowds": [waiting]}
    places = [(9.5, 39), (24.5, 38), (39.5, 40), (54.5, 37.5), (19, 31), (41, 31.5)]
    study = example("kiosk", objective=(objective,), set=keys | {"model.routing": routing})
    study = study.model_copy(update={"constraints": fempeds.Constraints()})
    layouts = [{"obstacles.kiosk.x": x, "obstacles.kiosk.y": y} for x, y in places]
    with tempfile.TemporaryDirectory() as folder:
        judge = Evaluator(prepare(study), Path(folder))
        shared, anew = (
            [judge(Job(1, values, variant=variant)).trial.objectives[0] for values in layouts]
            for variant in ("", "plain")
        )
    return np.ptp(shared) / min(shared), np.ptp(anew) / min(anew)


def noise_met() -> bool:
    spreads = []
    for case in (("nearest", "mean_time"), ("quickest", "clearance_time")):
        shared, anew = unvisited(*case)
        print(f"A kiosk that nobody passes, {case}: {shared:.4%}; meshed anew, {anew:.4%}")
        spreads.append(shared)
    return max(spreads) < MOST_NOISE
