"""The model: made of a request in one step, written by hand in three lines, and extended in one place."""

import dataclasses
import typing

import numpy as np
import pytest

import rotable
from optimizer.demand.models import DEMAND_MODELS
from optimizer.demand.models.base import RATE_OPTIONS
from optimizer.model import Goal, Model, Parts, Sites, Target
from optimizer.model.measures import LIMITS, MEASURES, SPENDS, SUPPORT_PROBABILITY
from optimizer.planning.planner import Planner
from optimizer.requests.modelling import model_of
from optimizer.requests.parts import PARTS
from optimizer.results.stock import Measures, Totals
from optimizer.systems.build import system_for
from tests.support.cases import CLEAN_COST, CLEAN_SETTINGS, CLEAN_STOCK, DATA


def test_a_model_written_by_hand_is_planned_without_a_request():
    rows = rotable.request({"parts": DATA / "clean.csv", **CLEAN_SETTINGS}).parts
    parts = Parts(
        rows["part"],
        unit_cost=rows["unit_cost"],
        quantity=rows["quantity"],
        failure_rate=1 / rows["mtbf"],
        turnaround=rows["turnaround"],
        lead_time=rows["lead_time"],
    )
    model = Model(parts, Sites.one(fleet_size=12, utilization=0.25), Goal((Target(SUPPORT_PROBABILITY, 0.95),)))
    best = Planner(system_for(model)).best()
    assert best.stock.tolist() == CLEAN_STOCK and best.scores["cost"].sum() == pytest.approx(CLEAN_COST)


def test_a_request_and_a_bare_model_have_the_same_defaults():
    part = {"part": "pump", "demand_rate": 0.5, "turnaround": "2 d", "scrap_share": 0}
    made = model_of(rotable.request({"parts": [part], "support_probability": 0.9}))
    written = Model(Parts(["pump"], demand_rate=0.5, turnaround=48), goal=Goal((Target(SUPPORT_PROBABILITY, 0.9),)))
    for name in ("parts", "sites", "part_sites"):
        np.testing.assert_equal(*(dataclasses.asdict(getattr(one, name)) for one in (made, written)))
    assert (made.goal, made.horizon, made.surge, made.pipeline) == (written.goal, None, 1, written.pipeline)
    assert dataclasses.replace(made.method, groups=None) == dataclasses.replace(written.method, groups=None)


def test_the_model_cannot_be_changed():
    parts = model_of(rotable.request({"parts": DATA / "clean.csv", **CLEAN_SETTINGS})).parts
    with pytest.raises(ValueError, match="read-only"):
        parts.unit_cost[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        parts.unit_cost = np.ones(5)


def test_requests_and_results_have_a_field_for_every_measure_and_spend():
    assert list(Measures.model_fields) == list(MEASURES) and set(Totals.model_fields) == {*MEASURES, *SPENDS}
    settings = rotable.PlanRequest.model_fields
    assert {*MEASURES, *LIMITS} <= set(settings)
    assert typing.get_args(settings["objective"].annotation) == tuple(MEASURES)
    assert set(typing.get_args(settings["minimize"].annotation)) == set(SPENDS)


@pytest.mark.parametrize("model", DEMAND_MODELS, ids=lambda model: model.KEY)
def test_a_demand_model_speaks_of_fields_that_exist(model):
    assert {model.KEY, *model.declared()} <= set(PARTS.by_name)
    assert set(model.COMBINES_WITH) <= {*RATE_OPTIONS, *(other.KEY for other in DEMAND_MODELS)}


def test_a_flaw_of_the_model_is_reported_at_the_files_row_and_header(tmp_path):
    table = tmp_path / "parts.csv"
    table.write_text(
        "Stores\n\nP/N,Distribution,Average life,Life std,TAT (h)\nA,normal,900,90,9\nB,normal,900,600,9\n"
    )
    with pytest.raises(rotable.InputError) as refusal:
        rotable.plan(table, support_probability=0.9)
    assert [(fault.row, fault.column) for fault in refusal.value.faults] == [(5, "Life std")]
