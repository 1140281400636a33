"""What makes a long list quick must not change its plan: pieces, threads, the shortened menus and columnar results."""

import json

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rotable
from optimizer.jobs.run import run
from optimizer.results.columns import Counts, Rows
from tests.optimizer.test_released_results import differences
from tests.support.cases import by_means


def parts(seed, count=250):
    rng = np.random.default_rng(seed)
    means, prices = rng.lognormal(-0.5, 1.6, count), np.round(rng.lognormal(5, 2.5, count), 2) + 0.01
    return by_means(means.tolist(), prices.tolist(), on_hand=rng.integers(0, 3, count).tolist())


@pytest.mark.parametrize(
    "goal",
    [
        {"support_probability": 0.9},
        {"support_probability": 0.99999999},
        {"fill_rate": 0.97},
        {"backorders": 2, "budget": 1000},
        {"budget": 900_000, "objective": "backorders"},
    ],
    ids=lambda goal: " ".join(map(str, goal.values())),
)
def test_a_list_planned_as_a_long_one_gives_the_same_result(goal, monkeypatch):
    plain = rotable.plan(parts(1), **goal).to_dict()
    monkeypatch.setattr("optimizer.cores.PIECE", 90)
    monkeypatch.setattr("optimizer.program.relaxation._MANY", 10)
    assert not list(differences(plain, rotable.plan(parts(1), **goal).to_dict()))


def test_json_written_from_columns_is_that_of_the_rows(monkeypatch):
    monkeypatch.setattr("optimizer.results.columns._ROWS_AT_ONCE", 7)
    sites = [{"site": "home"}]
    result = run(rotable.request({"parts": parts(2, 30), "sites": sites, "support_probability": 0.9}))
    assert isinstance(result.parts, Rows) and isinstance(result.buying_order[0].parts, Counts)
    assert result.to_json() == orjson.dumps(result.with_rows().to_dict())


def test_the_python_api_gives_plain_lists_and_dicts():
    result = rotable.plan(parts(2, 5), support_probability=0.99, budget=1)
    assert type(result.cheapest_for_target.parts) is list
    result = rotable.plan(parts(2, 5), support_probability=0.99)
    assert type(result.parts) is list and type(result.buying_order[0].parts) is dict
    assert json.loads(json.dumps(result.to_dict())) == json.loads(result.model_dump_json())


TEXTS = st.text(st.sampled_from('a",\\\n  :{]阀é\U0001f600\x85')) | st.text(st.characters(codec="utf-8"))


@given(st.lists(st.tuples(st.none() | TEXTS, st.floats(), st.integers(-5, 2**60)), max_size=12))
def test_any_text_and_number_survive_the_columns(rows):
    kinds = {"text": object, "number": float, "count": np.int64}
    table = Rows(
        {name: np.array([row[at] for row in rows], dtype=kind) for at, (name, kind) in enumerate(kinds.items())}
    )
    assert json.loads(b"".join(table.json())) == table.plain()
