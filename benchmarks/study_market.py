"""The placing of many stalls against as many random layouts."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import shapely
from study_examples import SEEDS, example, findings_of

from fempeds import Study
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.prepared import Job, prepare
from fempeds.studies.result import Values

# A share of the delay that chance leaves.
MOST_DELAY = 0.5


def random_stalls(study: Study, random: np.random.Generator) -> Values:
    """Each stall in turn, with an even chance of any place that is clear of the others."""
    (stalls,), clear = study.place, study.constraints.clear_width
    hall, values = np.array(study.constraints.zones[0].area), Values()
    things = list(shapely.linestrings(np.stack([hall, np.roll(hall, 1, axis=0)], axis=1)))
    size = np.array([stalls.width, stalls.depth])
    for name in stalls.names():
        for _ in range(30):
            angles = random.choice(stalls.angles, 100)
            half = np.where(angles[:, None] == 0, size, size[::-1]) / 2
            centres = random.uniform(hall.min(axis=0) + half, hall.max(axis=0) - half).round(3)
            boxes = shapely.box(*(centres - half).T, *(centres + half).T)
            gaps = shapely.distance(boxes[:, None], things)
            # A slit under 0.3 m is closed, and so counts as touching.
            if (fits := ((gaps >= clear) | ((gaps > 0) & (gaps < 0.3))).all(axis=1)).any():
                break
        else:
            return random_stalls(study, random)
        things.append(boxes[first := fits.argmax()])
        place = zip(("x", "y", "angle"), (*centres[first], angles[first]), strict=True)
        values |= {f"obstacles.{name}.{key}": float(value) for key, value in place}
    return values


def random_objectives(study: Study) -> list[float]:
    """Those of as many random feasible layouts as the study has trials, on its own mesh."""
    random, found = np.random.default_rng(study.seed), []
    with tempfile.TemporaryDirectory() as folder:
        judge = Evaluator(prepare(study), Path(folder))
        while len(found) < study.trials:
            found += judge(Job(1, random_stalls(study, random))).trial.objectives
    return found


def market_delays(seed: int) -> tuple[float, float]:
    """The seconds that the stalls add: in the study's best layout, and in the best random one."""
    study = example("market", seed=seed)
    found = findings_of(study)
    return -found.gain, min(random_objectives(study)) - found.baseline


def market_met() -> bool:
    ratios = []
    for seed in SEEDS:
        searched, by_chance = market_delays(seed)
        print(f"Seed {seed}: the stalls cost {searched:.2f} s, and {by_chance:.2f} s by chance")
        ratios.append(searched / by_chance if by_chance > 0 else np.inf)
    print(f"The search against chance: {statistics.median(ratios):.2f} times the delay")
    return statistics.median(ratios) <= MOST_DELAY
