"""Bayesian optimisation by the lower confidence bound of a Gaussian process."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.linalg import cholesky, solve, solve_triangular
from scipy.spatial.distance import cdist

from fempeds.arrays import Floats
from fempeds.studies.axes import REMEMBERED, Axis, BestTrials, shares_of, values_at
from fempeds.studies.result import Trial, Values

# The share of a range over which the objective changes, for each root of the number of keys.
_LENGTH = 0.12
# The variance that is noise, as a share of the objective's.
_NOISE = 0.02
# The share of the trials that survey the ranges. The rest refine the best. A layout's best place is
# often a narrow one beside a wall, and a search that refines early stays in a broad, shallow one.
_SURVEY = 0.7
# How many deviations the bound lies under the mean, at the start and the end of each stage.
_DARING_IN_SURVEY, _DARING_IN_REFINING = (6.0, 5.0), (6.0, 2.0)
_CANDIDATES = 300


class FewKeysSampler:
    """For one objective, and a few keys that are numbers."""

    def __init__(self, axes: Sequence[Axis], count: int) -> None:
        self._axes, self._count = axes, count
        self._lengths = np.array([axis.length(_LENGTH * np.sqrt(len(axes))) for axis in axes])
        self._best = BestTrials(axes)
        self._waiting: deque[Floats] = deque()
        # Proposals that were moved. Nothing more is to be learnt from making them again.
        self._moved: deque[Floats] = deque(maxlen=REMEMBERED)

    def note(self, values: Values) -> None:
        """A trial is under way."""
        self._waiting.append(shares_of(self._axes, values))

    def tell(self, trial: Trial) -> None:
        """The earliest that was under way has ended."""
        proposed = self._waiting.popleft()
        if trial.proposed:
            self._moved.append(proposed)
        self._best.add(trial)

    def ask(self, number: int, random: np.random.Generator) -> Values | None:
        """None while no trial has given an objective."""
        if not self._best.any_judged():
            return None
        objectives, shares = self._best.objectives, self._best.shares
        # How bad the worst are is of no interest, and would hide the differences among the rest.
        scores = np.minimum(objectives, np.quantile(objectives[np.isfinite(objectives)], 0.8))
        scores = np.where(np.isfinite(objectives), scores, scores.max() + 1e-9)
        scores = (scores - scores.mean()) / (scores.std() or 1.0)

        if (done := number / self._count) < _SURVEY:
            candidates = self._anywhere(random)
            daring = np.interp(done, (0, _SURVEY), _DARING_IN_SURVEY)
        else:
            candidates = _near(shares[:2], random)
            daring = np.interp(done, (_SURVEY, 1), _DARING_IN_REFINING)
        mean = self._covariance(candidates, shares) @ solve(self._own(shares), scores)
        tried = np.array([*shares, *list(self._waiting)[-REMEMBERED:], *self._moved])
        lower = cholesky(self._own(tried), lower=True)
        explained = solve_triangular(lower, self._covariance(tried, candidates), lower=True)
        deviation = np.sqrt(np.maximum(1 - (explained**2).sum(axis=0), 0))
        return values_at(self._axes, candidates[(mean - daring * deviation).argmin()])

    def _anywhere(self, random: np.random.Generator) -> Floats:
        """Least is known at the ends of the ranges, but a trial there tells of little else."""
        spacing = self._count ** (-1 / len(self._axes))
        return random.uniform(spacing / 4, 1 - spacing / 4, (_CANDIDATES, len(self._axes)))

    def _covariance(self, one: Floats, other: Floats) -> Floats:
        """Matérn's, of order 3/2."""
        apart = np.sqrt(3) * cdist(one / self._lengths, other / self._lengths)
        return (1 + apart) * np.exp(-apart)

    def _own(self, shares: Floats) -> Floats:
        return self._covariance(shares, shares) + _NOISE * np.eye(len(shares))


def _near(best: Floats, random: np.random.Generator) -> Floats:
    """Steps from these, which stop at the ends of the ranges."""
    starts = best[random.integers(len(best), size=_CANDIDATES)]
    steps = random.normal(size=starts.shape) * random.uniform(0.02, 0.12, (_CANDIDATES, 1))
    return (starts + steps).clip(0, 1)
