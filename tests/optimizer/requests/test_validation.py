import pydantic
import pytest

import rotable
from optimizer.examples import example
from optimizer.requests.parse import parse_request
from tests.support.cases import OPERATIONS

PART = {"part": "a", "mtbf": 1000, "turnaround": 100}
WEIBULL = {"part": "a", "life": "weibull", "shape": 2, "scale": 900, "turnaround": 100}


def faults_of(parts, **settings):
    with pytest.raises(rotable.InputError) as caught:
        rotable.request({"parts": parts, "support_probability": 0.9} | settings)
    return caught.value.faults


def test_faults_of_settings_cells_and_combinations_come_together():
    parts = [PART | {"mtfb": 1}, PART | {"part": "b", "quantity": 0}, {"part": "c", "mtbf": 5}]
    faults = faults_of(parts, fleet_size=2.5, budgte=1, readiness=0.9, operations=OPERATIONS | {"mtbf": "soon"})
    assert [fault.pointer for fault in faults] == [
        "/fleet_size",
        "/operations/mtbf",
        "/budgte",
        "/parts/0/mtfb",
        "/parts/1/quantity",
        "/parts/2/turnaround",
    ]
    assert "Did you mean 'budget'" in faults[2].message and "Did you mean 'mtbf'" in faults[3].message


def test_durations_and_probabilities_as_text():
    request = rotable.PlanRequest(parts=[PART | {"turnaround": "2 weeks"}], horizon="6 months", fill_rate="95%")
    assert (request.horizon, request.fill_rate, request.parts["turnaround"][0]) == (4380, 0.95, 336)
    assert rotable.request(request.to_dict()) == request
    with pytest.raises(pydantic.ValidationError, match="below 1"):
        rotable.PlanRequest(parts=[PART], fill_rate=1)


@pytest.mark.parametrize(
    ("parts", "settings", "words"),
    [
        ([], {}, "required"),
        ([PART], {"support_probability": None}, "Give a target"),
        ([PART], {"utilization": 2800}, "For hours a year write 2800 FH/year"),
        ([PART], {"utilization": 8}, "write 8%. For hours a day write 8 h/day"),
        ([PART], {"support_probability": True}, "not a number"),
        ([PART], {"kind": "plann"}, "Did you mean 'plan'"),
        ([PART], {"budget": 10}, "no unit_cost, which a budget needs"),
        ([PART], {"max_weight": 10}, "no weight"),
        ([PART], {"readiness": 0.9}, "needs the operating figures"),
        ([PART], {"readiness": [0.9, 0.8], "operations": OPERATIONS}, "lower first"),
        ([PART], {"ready_units": 3, "confidence": 0.9}, "cannot exceed the fleet"),
        ([PART | {"group": "power"}], {"groups": [{"group": "powr", "fill_rate": 0.9}]}, "Did you mean 'power'"),
        ([PART], {"kind": "evaluate"}, "no stock to score"),
        ([PART | {"min_stock": 3, "max_stock": 2}], {}, "above max_stock"),
        ([PART | {"mtbf": 1e-6}], {}, "limit of 1,000,000"),
        ([PART | {"demand_rate": 1}], {}, "Both mtbf and demand_rate"),
        ([PART | {"scrap_share": 0.1}], {}, "Scrapped units must be replaced"),
        ([PART | {"repairable": False}], {}, "needs a lead_time or a horizon"),
        ([PART | {"shelf_failure_rate": 1e-5}], {}, "only without resupply"),
        ([PART | {"observed_failures": 1}], {}, "needs observed_hours"),
        (
            [PART | {"observed_failures": 1, "observed_hours": 9, "variance_ratio": 2}],
            {},
            "variance_ratio cannot be combined",
        ),
        ([PART | {"shape": 2}], {}, "shape needs a life"),
        ([WEIBULL | {"scale": None}], {}, "needs shape and scale"),
        ([WEIBULL | {"variance_ratio": 2}], {}, "variance_ratio cannot be combined with life"),
        ([WEIBULL | {"removal_factor": 2}], {}, "removal_factor cannot be combined with life"),
        ([{"part": "a", "life": "normal", "mean_life": 10, "life_sd": 9}], {"horizon": 5}, "often be negative"),
        ([{"part": "a", "survival": 0.9, "lead_time": 5}], {}, "no resupply"),
        ([{"part": "a", "survival": 0.9}], {"surge": 2}, "surge cannot be combined"),
        ([{"part": "a", "history": [1, 2], "lead_time": 5}], {}, "needs a history_period"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(parts, settings, words):
    assert words in " ".join(fault.message for fault in faults_of(parts, **settings))


def test_a_setting_that_could_be_thousands_is_refused():
    with pytest.raises(rotable.InputError, match="Write 100000 for thousands"):
        rotable.plan([PART], budget="100.000")


@pytest.mark.parametrize("text", ["85-90%", "85%-90%", "0.85-0.9", "0.85 to 90%"])
def test_ways_to_write_a_range_of_readiness(text):
    assert parse_request(example("aircraft").request() | {"readiness": text}).readiness == [0.85, 0.9]
