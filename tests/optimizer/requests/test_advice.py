"""The option that a refusal advises gives a plan when it is pasted."""

import re

import pytest

from tests.support.command import run

PARTS = "part,unit_cost,lead_time (days)\na,5,30"


@pytest.mark.parametrize(
    ("parts", "history", "flag", "advice"),
    [
        ("part,mtbf (h),TAT\na,4000,30", None, "--unit", r"set units: (\S+) or"),
        ("part,Removal rate,TAT (days)\na,3,30", None, "--unit", r"such as ([^,]+),"),
        ("part,MTBF,MTBUR,TAT (days)\na,4000,3000,30", None, "--column", r"map it away: (.+)\."),
        ("part,Min MTBF,TAT (days)\na,6000,30", None, "--column", r"map it: (.+)\."),
        ("part,Price,Currency,MTBF,TAT (days)\na,5,EUR,900,30\nb,5,USD,900,30", None, "--column", r"away: (.+)\."),
        ("Prices in thousands\npart,Price,MTBF,TAT (days)\na,5,900,30", None, "--unit", r"such as (.+)\."),
        ("part,MTBF,TAT (days)\na,900,30\na,900,30", None, "--repeats", r"set repeats: (\w+)"),
        ("part,MTBF,TAT (days),Qty (boxes)\na,900,30,2", None, "--column", r"map it away: (.+)\."),
        ("part,Qty,Annual usage,lead time (days)\na,0,5,30", None, "--column", r"--column (Qty=on_hand)"),
        (PARTS, "part,date,Drawn\na,2024-01-05,2\na,2024-09-05,2", "--column", r"as in (\S+),"),
        (PARTS, "part,date,Drawn\na,2024-01-05,2\na,2024-09-05,2", "--column", r"away: (.+)\."),
        (PARTS, "P/N,SKU,date,qty\na,x,2024-01-05,2\na,x,2024-09-05,2", "--column", r"map it away: (.+)\."),
        (PARTS, "part,date,qty\na,01/02/2024,2\na,03/09/2024,2", "--date-order", r"date_order to (\w+)"),
    ],
)
def test_the_advice_works(parts, history, flag, advice, tmp_path):
    (tmp_path / "parts.csv").write_text(parts)
    (tmp_path / "log.csv").write_text(history or "")
    command = [
        "plan",
        tmp_path / "parts.csv",
        "--fill-rate",
        0.9,
        *(["--history", tmp_path / "log.csv"] * bool(history)),
    ]
    refusal = run(*command)
    assert refusal.exit_code == 2
    outcome = run(*command, flag, re.search(advice, refusal.stderr)[1])
    assert outcome.exit_code == 0, outcome.stderr
