"""A result as pictures see it: smooth fields on the mesh's points, and its scenario."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fempeds.arrays import Floats
from fempeds.errors import ResultError
from fempeds.meshing import Mesh
from fempeds.results import directory as names
from fempeds.results.outcome import Outcome
from fempeds.results.snapshots import Frame
from fempeds.results.trajectories import Trajectories
from fempeds.scenario import Scenario
from fempeds.scenario.files import read_stored_scenario
from fempeds.scenario.resolved import resolve
from fempeds.views import fonts
from fempeds.views.style import round_up

# No real crowd is denser, in persons/m². Greater values are spikes, which may not set a scale.
_DENSEST = 10.0


def evenly_spaced(total: int, most: int) -> list[int]:
    """At most so many of the numbers below `total`, in even steps, with the first and the last."""
    return sorted({*range(0, total, -(-(total - 1) // (most - 1)) or 1), total - 1})


class PlotData:
    """What every picture of one result shares."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.summary = outcome, outcome.summary
        self.on_floor = outcome.mesh is not None
        fonts.provide("".join((self.name, *self.storeys)))

    @property
    def mesh(self) -> Mesh:
        assert self.outcome.mesh is not None
        return self.outcome.mesh

    @cached_property
    def name(self) -> str:
        return self.outcome.directory.resolve().name if self.outcome.directory else ""

    @cached_property
    def scenario(self) -> Scenario:
        """As it was run, with the preset's values written out. A run in memory has kept none."""
        assert self.outcome.directory is not None
        return read_stored_scenario(self.outcome.directory / names.SCENARIO)

    @cached_property
    def limit(self) -> float:
        """The model's greatest density. Without one, densities are not means over 1 m²."""
        return resolve(self.scenario.model).max_density if self.outcome.directory else np.inf

    @property
    def has_fields(self) -> bool:
        return self.outcome.directory is not None and self.on_floor

    @property
    def storeys(self) -> tuple[str, ...]:
        """Their names, where there is a choice."""
        mesh = self.outcome.mesh
        return mesh.surfaces[: mesh.storeys] if mesh and mesh.storeys > 1 else ()

    @cached_property
    def trajectories(self) -> Trajectories:
        return self.outcome.trajectories()

    @cached_property
    def times(self) -> list[float]:
        if self.outcome.has_agents and not self.has_fields:
            times = self.trajectories.times.tolist()
        else:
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

    def default_frame(self, field: str = "density") -> int:
        """The frame to show unasked: that with the most floor at Fruin's F, or else the fullest."""
        # Without limits there are no jams, and the pattern is clearest at the end.
        fed = "outside" in self.outcome.counts and self.summary and self.summary.status == "ended"
        if not self.on_floor or (fed and np.isinf(self.limit) and field != "time_to_exit"):
            return len(self.times) - 1
        counts, jam = self.outcome.counts, self.outcome.congestion["area:F"]
        jammed = field != "time_to_exit" and np.isfinite(self.limit) and jam.max() > 0
        weights = jam[: len(counts["time"])] if jammed else counts["inside"]
        return self.number(float(counts["time"][np.argmax(weights >= weights.max() * (1 - 1e-9))]))

    @cached_property
    def top_peak(self) -> float:
        """The top of the scale of the highest density."""
        return self._top([self.outcome.maps["peak_density"]], 0.97)

    @cached_property
    def top_density(self) -> float:
        """The top of the scale of density at all times."""
        if np.isfinite(self.limit) or not self.has_fields:
            return self.top_peak
        return self._top([frame.density for frame in self.samples(12)], 0.93)

    def _top(self, fields: list[Floats], share: float) -> float:
        """Where nothing limits the density, the scale covers this share of the occupied floor."""
        values = np.concatenate(fields)
        if np.isfinite(self.limit) or values.max() < _DENSEST:
            return round_up(float(values.max()))
        areas = np.tile(self.mesh.areas, len(fields)) * (values > 0.2 * values.mean())
        return round_up(float(np.quantile(values, share, weights=areas, method="inverted_cdf")))

    @property
    def empty_below(self) -> float:
        """The density below which a place counts as empty."""
        return 0.002 * self.top_density

    def samples(self, count: int) -> Iterator[Frame]:
        """At most this many frames, spread over the run."""
        return map(self.frame, evenly_spaced(len(self.times), count))

    @cached_property
    def free_speed(self) -> float:
        """About the speed of the fastest who walk unhindered, from the frames."""
        speeds = [frame.speed[frame.density > self.empty_below] for frame in self.samples(12)]
        return max((float(np.quantile(s, 0.95)) for s in speeds if len(s)), default=0.0)

    def local_mean(self, values: Floats) -> Floats:
        """(m,): the mean over 1 m² round each cell, as in the summary."""
        if not np.isfinite(self.limit):
            return values
        return self._discs.everywhere(np.array(values, float))[:, 0]

    def at_points(self, values: Floats) -> Floats:
        """(n,): the mean of the cells round each point, by area."""
        return self._averaging @ values

    @cached_property
    def _discs(self) -> Any:
        from fempeds.behaviour.sectors import disc_means
        from fempeds.patches import Patches

        return disc_means(self.mesh, Patches(self.mesh.cells), area=1.0)

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        mesh = self.mesh
        points, cells = mesh.triangles.ravel(), np.repeat(np.arange(mesh.cells), 3)
        weights = mesh.areas[cells] / np.bincount(points, mesh.areas[cells])[points]
        return sparse.csr_array((weights, (points, cells)), (len(mesh.points), mesh.cells))
