"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass

from fempeds.studies.outcome import Portrait, Status, Trial, Values


@dataclass(frozen=True)
class Answer:
    trial: Trial
    portrait: Portrait | None = None


@dataclass(frozen=True)
class Job:
    """A layout to judge.

    Attributes:
        mesh: The size of the cells, as a share of the scenario's own.
        timeout: The wall seconds after which it counts as hung.
        portrait: Bring back what the pictures need.
        control: Run the baseline instead, with the people that this layout displaces.
    """

    number: int
    values: Values
    mesh: float = 1.0
    timeout: float | None = None
    portrait: bool = False
    control: bool = False

    def ended(self, status: Status, reason: str = "") -> Answer:
        """An answer with no objectives."""
        return Answer(Trial(self.number, self.values, status, reason=reason, mesh=self.mesh))
