import ast
import string
import tomllib
from pathlib import Path

import optimizer
import rotable
from optimizer.language.sentences import catalogue
from tests.support.cases import ROOT, by_means

SOURCES = [path for folder in ("optimizer", "worker", "web") for path in (ROOT / folder).rglob("*.py")]
MAKERS = ("note", "assumption", "caution", "check", "Flaw")


def literal_codes():
    """Each code that is written out where a notice is made, with the figures given to it."""
    for node in (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in MAKERS and node.args:
            first = node.args[0]
            for code in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                if isinstance(code, ast.Constant):
                    figures = {keyword.arg for keyword in node.keywords}
                    figures |= {key.value for one in node.args[3:] for key in getattr(one, "keys", ())}
                    yield code.value, figures


def test_every_notice_has_words_and_is_given_their_figures():
    found = list(literal_codes())
    assert len(found) > 120
    for code, figures in found:
        wanted = {name for _, name, _, _ in string.Formatter().parse(catalogue()[code]) if name}
        assert wanted <= figures | {"names", "count", "column", "table"}, code


def test_no_code_is_in_two_sections():
    sections = tomllib.loads((Path(optimizer.__file__).parent / "language/notices.toml").read_text())
    assert sum(map(len, sections.values())) == len(catalogue())


def test_a_notice_has_a_code_a_weight_a_place_and_its_figures():
    parts = by_means([1.0] * 30, [0] * 25 + [5] * 5)
    result = rotable.plan(parts, support_probability=0.9)
    (notice,) = result.to_dict()["notices"]
    assert notice == {
        "code": "free_parts",
        "weight": "assumption",
        "message": result.warnings[0],
        "table": "parts",
        "column": None,
        "names": [f"p{index}" for index in range(20)],
        "count": 25,
        "figures": {"what": "price"},
    }
    assert result.warnings[0].endswith("p0, p1, p2, p3, p4 and 20 more.")


def test_users_braces_stay_text(tmp_path):
    table = tmp_path / "parts.csv"
    table.write_text("part,demand_rate,turnaround,{count},{0.__class__}\n{count},0,10,x,y\n")
    warnings = rotable.plan(table, support_probability=0.9).warnings
    assert "Ignored 2 columns of the parts: {count}, {0.__class__}." in warnings
    assert any(warning.endswith("never fails in use: {count}.") for warning in warnings)


def test_the_readers_notices_survive_storage_and_older_requests_get_theirs(tmp_path):
    table = tmp_path / "parts.csv"
    table.write_text("part,demand_rate,turnaround,unit_cost,Colour\npump,0.01,10,5,red\n")
    stored = rotable.request({"parts": table, "support_probability": 0.9}).to_dict()
    (notice,) = rotable.run(stored).notices
    assert (notice.code, notice.names) == ("columns_ignored", ["Colour"])

    del stored["source"]["notices"]
    older = rotable.run(stored)
    assert older.warnings == [notice.message] and [one.code for one in older.notices] == ["as_written"]
