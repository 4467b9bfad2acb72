"""Correct the estimate with a few runs: a Gaussian process, whose mean is the weighted terms.

The runs revise each term's weight, and add a smooth remainder. That remainder and a run's own noise
are in proportion to the terms, so a place that costs seconds does not drown those that cost little.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fempeds.arrays import Flags, Floats, Integers

_REMAINDER, _NOISE = 0.25, 0.15  # as shares of the terms
_MOST_CANDIDATES = 400


@dataclass(frozen=True)
class Term:
    """Its (p,) `seconds` at each place, and the `weight` that it is likely to have, ± `spread`."""

    seconds: Floats
    weight: float
    spread: float


class Correction:
    """The cost at (p,) complex `places`, of a `time` without the obstacle.

    Args:
        reach: The metres over which the remainder changes.
    """

    def __init__(
        self, terms: Sequence[Term], places: np.ndarray, reach: float, time: float
    ) -> None:
        weighted = np.array([term.weight * term.seconds for term in terms])
        self.estimate, self._size = weighted.sum(axis=0), np.abs(weighted).sum(axis=0)
        self._spreads = np.column_stack([term.spread * term.seconds for term in terms])
        self._size += np.abs(self._spreads).sum(axis=1)
        self._places, self._time = places / reach, time

    def telling(self, count: int, among: Flags) -> list[int]:
        """The places at which runs would say most about the order of all."""
        rows = np.flatnonzero(among)
        rows = rows[np.random.default_rng(0).permutation(len(rows))[:_MOST_CANDIDATES]]
        floor, chosen = 2e-4 * self._time, list[int]()
        if len(rows):
            scale = self._size[rows] + np.median(self._size[rows]) + floor
            doubt, noise = self._covariance(rows, rows, floor), self._noise(rows, floor / 2)
        for _ in range(min(count, len(rows))):
            variance = doubt.diagonal() + noise
            worth = ((doubt / scale[:, None]) ** 2).sum(axis=0) / variance
            worth[np.isin(rows, chosen)] = -1
            chosen.append(int(rows[best := worth.argmax()]))
            doubt = doubt - np.outer(doubt[best], doubt[best]) / variance[best]
        return chosen

    def corrected(self, rows: Integers, costs: Floats) -> Floats:
        """(p,): the cost, given what the runs at these places found."""
        if not len(rows):
            return self.estimate
        errors = costs - self.estimate[rows]
        floor = max(float(np.quantile(np.abs(errors), 0.25)), 1e-6 * self._time)
        # Errors have a long tail, so a run counts for less the more it surprises.
        noise = self._noise(rows, floor) + errors**2
        weights = np.linalg.solve(self._covariance(rows, rows, floor) + np.diag(noise), errors)
        return self.estimate + self._covariance(np.arange(len(self._size)), rows, floor) @ weights

    def error(self, rows: Integers, costs: Floats) -> float:
        """The median by which each run's cost is missed, if it is left out."""
        misses = [
            abs(self.corrected(np.delete(rows, n), np.delete(costs, n))[row] - costs[n])
            for n, row in enumerate(rows)
        ]
        return float(np.median(misses)) if misses else np.nan

    def _covariance(self, rows: Integers, columns: Integers, floor: float) -> Floats:
        apart = np.abs(self._places[rows, None] - self._places[columns])
        remainder = _REMAINDER**2 * np.outer(self._size[rows], self._size[columns]) + floor**2
        smooth = remainder * (1 + apart) * np.exp(-apart)
        return self._spreads[rows] @ self._spreads[columns].T + smooth

    def _noise(self, rows: Integers, floor: float) -> Floats:
        return (_NOISE * self._size[rows]) ** 2 + floor**2
