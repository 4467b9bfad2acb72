"""A result as pictures see it: smooth fields on the mesh's points, and its inputs."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fempeds.arrays import Floats
from fempeds.errors import ResultError
from fempeds.results import directory as names
from fempeds.results.outcome import Outcome
from fempeds.results.snapshots import Frame
from fempeds.scenario.files import read_toml


class Subject:
    """What every picture of one result shares."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.mesh, self.summary = outcome, outcome.mesh, outcome.summary

    @cached_property
    def name(self) -> str:
        return self.outcome.directory.resolve().name if self.outcome.directory else ""

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """The keys of the scenario as it was resolved. A run in memory has kept none."""
        directory = self.outcome.directory
        return read_toml(directory / names.SCENARIO) if directory else {}

    @cached_property
    def limit(self) -> float:
        """The model's greatest density. Without one, densities are not means over 1 m²."""
        limit = self.inputs.get("model", {}).get("max_density", "none")
        return np.inf if isinstance(limit, str) else float(limit)

    @cached_property
    def times(self) -> list[float]:
        times = self.outcome.fields().times()
        if not times:
            raise ResultError(f"The run in {self.outcome.directory} has stored no fields yet.")
        return times

    def number(self, time: float) -> int:
        """The stored frame that is nearest to a time."""
        if not time >= 0:
            raise ResultError(f"The time should lie from 0 to {self.times[-1]:g} s, not {time:g}.")
        return int(np.abs(np.subtract(self.times, min(time, self.times[-1]))).argmin())

    def frame(self, number: int) -> Frame:
        return self.outcome.fields().read(number)

    def inside(self, time: float) -> float:
        counts = self.outcome.counts
        return float(np.interp(time, counts["time"], counts["inside"]))

    @cached_property
    def busiest(self) -> int:
        """The frame with the most floor at level F, or else the most people."""
        table = self.outcome.congestion
        jam = table["area:F"]
        weights = (
            jam if jam.max() > 0 and np.isfinite(self.limit) else self.outcome.counts["inside"]
        )
        return self.number(float(table["time"][weights[: len(jam)].argmax()]))

    def felt(self, values: Floats) -> Floats:
        """(m,): the mean over 1 m² round each cell, as in the summary."""
        if not np.isfinite(self.limit):
            return values
        cells = self.mesh.cells
        values, means = np.array(values, float), np.empty((cells, 2))
        return self._discs.integrate(values, np.ones(cells, bool), means)[:, 0]

    def at_points(self, values: Floats) -> Floats:
        """(n,): the mean of the cells round each point, by area."""
        return self._averaging @ values

    @cached_property
    def _discs(self) -> Any:
        from fempeds.behaviour.sectors import disc_means
        from fempeds.compiled import Patches

        return disc_means(self.mesh, Patches(self.mesh.cells), area=1.0)

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        mesh = self.mesh
        points, cells = mesh.triangles.ravel(), np.repeat(np.arange(mesh.cells), 3)
        weights = mesh.areas[cells] / np.bincount(points, mesh.areas[cells])[points]
        return sparse.csr_array((weights, (points, cells)), (len(mesh.points), mesh.cells))
