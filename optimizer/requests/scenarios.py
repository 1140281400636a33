"""The table of scenarios."""

from optimizer.limits import MAX_SCENARIOS
from optimizer.model.columns import Column
from optimizer.notices import accepting, check
from optimizer.tables.evidence import Evidence
from optimizer.tables.table import Schema, Table
from optimizer.text import say

DEEPEST_CUT = 0.5
"""A multiplier of this or less is likelier to be meant as a rise."""
FACTORS = {
    "use_factor": "operating hours",
    "mtbf_factor": "MTBFs and lives",
    "turnaround_factor": "turnarounds",
    "lead_time_factor": "lead times",
    "price_factor": "prices",
}


def _finish(table: Table) -> None:
    table.refuse(
        table.given("budget") & table.given("group"), "budget", say("A budget is for all parts. Leave the group blank.")
    )
    idle = ~table.filled("budget")
    for name in FACTORS:
        idle &= ~table.filled(name)
    table.refuse(
        idle, "scenario", say("It changes nothing. Give a budget, or one of {names}.", names=", ".join(FACTORS))
    )
    beyond = list(dict.fromkeys(table["scenario"]))[MAX_SCENARIOS : MAX_SCENARIOS + 1]
    for name in beyond:
        table.refuse(
            table["scenario"] == name,
            "scenario",
            say("The limit is {max_scenarios} scenarios.", max_scenarios=MAX_SCENARIOS),
        )


def _review(file: Evidence) -> None:
    """A spreadsheet turns +20% into 0.2."""
    accept = accepting("factor_is_a_cut")
    for reading, cells in zip(file.readings, file.columns, strict=True):
        if reading.field not in FACTORS or reading.fault:
            continue
        pairs = zip(file.table[reading.field], cells, strict=True)
        unsigned = (factor for factor, cell in pairs if not str(cell).startswith(("-", "−")))
        if cut := next((float(one) for one in unsigned if one <= DEEPEST_CUT), None):
            file.table.tell(check("factor_is_a_cut", accept, factor=cut, more=1 + cut), reading.header)


SCENARIOS = Schema(
    "scenarios",
    (
        Column("scenario", "text", "Its name. Rows of one name apply together.", required=True),
        Column("group", "text", "The group of parts that the row is for; blank for all."),
        *(
            Column(name, "number", f"A multiplier on {what}: 1.2, or +20%.", default=1, low=0.01, high=100)
            for name, what in FACTORS.items()
        ),
        Column("budget", "money", "In place of the request's."),
    ),
    _finish,
    has_lots=True,
    review=_review,
)
