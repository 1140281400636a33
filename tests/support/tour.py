"""A service filled so that every kind of page has something to show."""

import rotable
from optimizer.examples import example
from tests.support.cases import DATA
from tests.support.service import until

SUPPLIER = {"parts": DATA / "supplier-list.xlsx", "fleet_size": 18, "utilization": "2800 FH/year", "availability": 0.98}
EXAMPLES = (
    "aircraft",
    "airline",
    "programme",
    "stores",
    "tonight",
    "history",
    "backtest",
    "evaluate",
    "fit",
    "inspection",
    "simulate",
    "size",
)
SITES = [{"site": "Depot"}, {"site": "Coast", "parent": "Depot", "fleet_size": 12, "ship_time": "3 d"}]


def tour(api):
    """The address of each page, by a name."""
    what_if = {"sensitivity": True, "mtbf_error": 2, "scenarios": [{"scenario": "忙", "use_factor": 1.2}]}
    five = {"parts": DATA / "clean.csv", "fleet_size": 12, "utilization": 0.25, "support_probability": 0.95}
    requests = {name: example(name).request() for name in EXAMPLES}
    requests |= {
        "supplier": SUPPLIER,
        "what-if": five | what_if,
        "infeasible": five | {"budget": 100_000},
        "network": five | {"sites": SITES, "support_probability": None, "availability": 0.97},
        "fewer": five | {"fleet_size": 8},
    }
    jobs = {name: api.submit(rotable.request(one | {"name": "方案"}).to_dict()) for name, one in requests.items()}
    api("PUT", "tables/清单", data=(DATA / "clean.csv").read_bytes())
    asked = {"table": "清单", "fleet_size": 12, "utilization": 0.25, "fill_rate": 0.9, "change_cost": 0}
    schedule = api("POST", "schedules", json={"name": "每晚", "request": asked}).json()["id"]
    for size in (12, 20):
        api("PATCH", f"schedules/{schedule}", json={"request": asked | {"fleet_size": size}})
        jobs["run"] = api("POST", f"schedules/{schedule}/run").json()["id"]
        api.wait(jobs["run"])
    assert until(lambda: all(api("GET", f"jobs/{one}").json()["state"] == "succeeded" for one in jobs.values()))
    forms = {f"new-{name}": f"/new/plan?question={name}" for name in ("fleet", "store", "network", "programme")}
    forms |= {
        f"new-{kind}": f"/new/{kind}" for kind in ("evaluate", "size", "fit", "inspection", "simulate", "backtest")
    }
    return (
        forms
        | {name: f"/jobs/{job}" for name, job in jobs.items() if name != "fewer"}
        | {f"report-{name}": f"/jobs/{jobs[name]}/report" for name in ("supplier", "programme", "infeasible")}
        | {
            "levels": f"/jobs/{jobs['stores']}/levels",
            "compare": f"/jobs/{jobs['what-if']}/compare?with={jobs['fewer']}",
            "jobs": "/jobs",
            "schedules": "/schedules",
            "schedule": f"/schedules/{schedule}",
            "schedule-form": f"/schedules/{schedule}/edit",
            "problem": f"/jobs/{jobs['fit']}/report",
            "manual": "/manual",
            "manual-page": "/manual/docs/first-plan.md",
            "api": "/api/docs",
        }
    )
