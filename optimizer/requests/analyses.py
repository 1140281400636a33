"""The requests that start from failure records: life fitting and inspection intervals."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optimizer.arrays import any_in_row
from optimizer.errors import Fault
from optimizer.limits import MAX_COUNT
from optimizer.model.columns import Column
from optimizer.model.hours import YEAR
from optimizer.model.records import Lives, StoredCohort
from optimizer.notices import assumption
from optimizer.requests.base import BaseRequest
from optimizer.requests.life_reviews import review_lives
from optimizer.requests.names import refuse_repeats
from optimizer.requests.values import Count, PositiveDuration, Probability, Reads, Rows
from optimizer.tables.table import Schema, Table
from optimizer.text import joined, say, term

_OUTCOMES: dict[str, dict[str, tuple[str, ...]]] = {
    "failed": {"yes": ("outcome.yes", "outcome.failed"), "no": ("outcome.no", "outcome.suspended")},
    "censored": {"no": ("outcome.no", "outcome.failed"), "yes": ("outcome.yes", "outcome.suspended")},
    "status": {
        "failed": ("outcome.failed",),
        "suspended": ("outcome.suspended",),
        "0 or 1": ("outcome.yes", "outcome.no", "outcome.unclear"),
    },
}


def _settle_outcome(table: Table) -> None:
    """Leave one column, ``failed``, whichever way round the file gave it."""
    ways = [name for name in ("failed", "censored", "status") if name in table.columns]
    outcomes = {}
    for name in ways:
        values = table.columns[name]
        if name == "status":
            message = say(
                "The column could mean either failed or censored. Name it 'failed' (1 is a failure) or "
                "'censored' (1 is a suspension), or write the words."
            )
            if (values == "0 or 1").any():
                table.faults.append(Fault(message, "/lives", column=table.headers.get(name, name)))
                return
            values = np.where(values == "", np.nan, values == "failed")
        outcomes[name] = values
    if not ways:
        message = say("No column says which units failed. Add 'failed' with yes or no, even if all did.")
        table.faults.append(Fault(message, "/lives"))
        return
    stacked = np.array(list(outcomes.values()))
    failed = np.fmax.reduce(stacked)
    table.refuse(
        failed > np.fmin.reduce(stacked),
        ways[-1],
        say("{names} contradict each other.", names=joined(" and ", map(term, ways))),
    )
    table.refuse(~np.any([table.filled(name) for name in ways], axis=0), ways[0], say("Say whether the unit failed."))
    table.columns = {name: values for name, values in table.columns.items() if name not in ways} | {"failed": failed}
    table.refuse((table["time"] == 0) & (failed == 1), "time", say("A failure needs a time above 0."))


def _check_lives(table: Table) -> None:
    _settle_outcome(table)
    if "count" in table.columns and (blank := np.flatnonzero(~table.filled("count"))).size and table.lines is not None:
        table.tell(assumption("blank_count"), table.headers.get("count"), map(table.row_number, blank))
    time, entry, last_good = table["time"], table["entry"], table["last_good"]
    failed = table["failed"] == 1
    table.refuse(
        (entry > time) | (failed & (entry == time) & (time > 0)), "entry", say("The entry must be before the time.")
    )
    table.refuse(last_good > time, "last_good", say("last_good cannot be after the time."))


def _check_cohorts(table: Table) -> None:
    refuse_repeats(table, "cohort")
    failures = table["failures"]
    if failures.size:  # a younger cohort's row ends early
        shift = np.argmax(~np.isnan(failures[:, ::-1]), axis=1)
        failures = table.columns["failures"] = np.array(
            [np.roll(row, by) for row, by in zip(failures, shift, strict=True)]
        )
    started = np.maximum.accumulate(~np.isnan(failures), axis=1)
    table.refuse(any_in_row(failures < 0), "failures", say("A count of failures cannot be negative."))
    table.refuse(
        any_in_row(np.isnan(failures) & started), "failures", say("A period is blank. Write 0 if nothing failed.")
    )
    short = table.given("failures") & (started.sum(axis=1) < 3)
    table.refuse(short, "failures", say("At least 3 periods are needed to fit and test a line."))


LIVES = Schema(
    "lives",
    (
        Column("time", "duration", "The unit's age when it failed or was last seen working.", required=True),
        Column("failed", "boolean", "Yes for a failure, no for a suspension."),
        Column("censored", "boolean", "Instead of failed: yes for a suspension."),
        Column("status", "choice", "Instead of failed: the word failed or suspended.", choices=(*_OUTCOMES["status"],)),
        Column("count", "integer", "The number of units with this time.", default=1, high=MAX_COUNT),
        Column("entry", "duration", "The age from which it was watched, if not from new.", default=0),
        Column("last_good", "duration", "For a failure found at an inspection: the age when it last worked."),
        Column("part", "text", "Each part gets a fit of its own."),
        Column("mode", "text", "How it failed. Each mode gets a fit of its own."),
    ),
    _check_lives,
    spelled_as=_OUTCOMES,
    defaulted=("count", "entry", "last_good"),
    review=review_lives,
)
COHORTS = Schema(
    "cohorts",
    (
        Column("cohort", "text", "A site or batch that is stored and inspected together.", required=True),
        Column("units", "integer", "The number of units stored.", low=1, high=MAX_COUNT, required=True),
        Column("failures", "series", "Failures found in each period, from new.", high=MAX_COUNT, required=True),
        Column("period", "duration", "The length of this cohort's periods. Dated headers give it.", above_low=True),
    ),
    _check_cohorts,
)


class FitRequest(BaseRequest):
    """Fit life distributions to failures and suspensions."""

    TABLES = (LIVES,)

    kind: Literal["fit"] = "fit"
    lives: Annotated[Table, Rows(LIVES)] = Field(description="Failures and suspensions.")
    shape: Annotated[float, Reads("number", low=0.01, high=100)] | None = Field(
        default=None, description="A Weibull shape to hold fixed, for when failures are few."
    )
    confidence: Probability = Field(default=0.95, description="The level of the confidence bounds.")

    def records(self) -> Lives:
        table = self.lives
        others = {name: table[name] for name in ("count", "entry", "last_good", "part", "mode")}
        return Lives(table["time"], table["failed"] == 1, **others)

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        if self.lives.faults or ((self.lives["time"] - self.lives["entry"]) * self.lives["count"]).sum() > 0:
            return []
        return [Fault(say("No unit has any running time."), "/lives")]


class InspectionRequest(BaseRequest):
    """Find how often stored equipment must be inspected."""

    TABLES = (COHORTS,)

    kind: Literal["inspection"] = "inspection"
    cohorts: Annotated[Table, Rows(COHORTS)] = Field(description="Failures per period of each site or batch.")
    readiness: Probability = Field(description="The least chance that a stored unit is serviceable.")
    period: PositiveDuration | None = Field(default=None, description="The length of each period; a year if not given.")
    fit_from: Count | None = Field(
        default=None, description="The first period of the fit, from 1. Chosen if not given."
    )
    fit_to: Count | None = Field(default=None, description="The last period of the fit. Chosen if not given.")

    @property
    def knows_periods(self) -> bool:
        return bool(self.period or self.cohorts.given("period").all())

    def records(self) -> list[StoredCohort]:
        table = self.cohorts
        rows = zip(
            table["cohort"], table["units"], table["failures"], table.get("period", self.period or YEAR), strict=True
        )
        return [
            StoredCohort(name, units, failures[~np.isnan(failures)], hours) for name, units, failures, hours in rows
        ]

    def cross_faults(self, unreadable: set[str]) -> list[Fault]:
        cohorts = self.cohorts
        periods = (~np.isnan(cohorts["failures"])).sum(axis=1)
        if self.fit_to and self.fit_to - (self.fit_from or 1) < 2:
            return [Fault(say("The fit needs at least 3 periods from fit_from to fit_to."), "/fit_to")]
        needed = max(self.fit_to or 0, (self.fit_from or 1) + 2)
        found = cohorts.faults_at(
            (periods >= 3) & (periods < needed),
            "failures",
            lambda i: say(
                "There are {periods} periods, but fit_from and fit_to need {needed}.", periods=periods[i], needed=needed
            ),
        )
        if self.period is not None:
            message = say("The headers give the periods another length than the setting period does.")
            found += cohorts.faults_at(np.abs(cohorts["period"] / self.period - 1) > 0.02, "period", message)
        if self.period is not None and self.period < 24:
            found.append(
                Fault(
                    say("A bare number is hours, and {period:g} is too short. Write '12 months'.", period=self.period),
                    "/period",
                )
            )
        return found
