"""The figures that lead from a readiness rate to a support probability, as settings."""

from typing import Self

from pydantic import Field, model_validator

from optimizer.model.readiness import OperatingFigures
from optimizer.requests.source import Settings
from optimizer.requests.values import Duration, PositiveDuration, PositiveShare
from optimizer.text import say


class Operations(Settings):
    """The operating figures of one system over a reference period."""

    ready_day_availability: PositiveShare = Field(description="Availability on a day that counts as ready.")
    total_time: PositiveDuration = Field(description="Hours in the reference period.")
    operating_time: PositiveDuration = Field(description="Hours of operation in the period.")
    preventive_time: Duration = Field(default=0.0, description="Hours of preventive maintenance in the period.")
    servicing_time: Duration = Field(default=0.0, description="Hours of servicing in the period.")
    mtbf: PositiveDuration = Field(description="Operating hours between failures of the whole system.")
    replace_time: Duration = Field(default=0.0, description="Hours to replace a failed unit.")
    admin_delay: Duration = Field(default=0.0, description="Hours of administrative delay per failure.")
    supply_response: PositiveDuration = Field(description="Hours of waiting when no spare is at hand.")

    @model_validator(mode="after")
    def _fits_the_period(self) -> Self:
        if self.operating_time > self.total_time:
            raise ValueError(
                say(
                    "operating_time ({operating_time:g}) cannot exceed total_time ({total_time:g}).",
                    operating_time=self.operating_time,
                    total_time=self.total_time,
                )
            )
        return self

    def figures(self) -> OperatingFigures:
        return OperatingFigures(**dict(self))

    def support_needed(self, readiness: float) -> float:
        """The support probability for a readiness: 1 or more if out of reach, 0 or less if none is needed."""
        return self.figures().support_needed(readiness)

    def readiness(self, support_probability: float) -> float:
        """The readiness that a support probability gives: the inverse of ``support_needed``."""
        return self.figures().readiness(support_probability)
