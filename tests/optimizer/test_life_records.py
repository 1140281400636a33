"""Late entry, inspections, parts and modes, held to a likelihood that is written out here with scipy."""

import numpy as np
import pytest
from scipy import optimize, stats

import rotable
from optimizer.tables.reader import TableFile

FAMILIES = {
    "weibull": lambda x: stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1])),
    "lognormal": lambda x: stats.lognorm(np.exp(x[0]), scale=np.exp(x[1])),
    "normal": lambda x: stats.norm(np.exp(x[1]), 1000 * np.exp(x[0])),
    "exponential": lambda x: stats.expon(scale=np.exp(x[1])),
}


def fit(lives, **settings):
    return rotable.run({"kind": "fit", "lives": TableFile(lives) if isinstance(lives, str) else lives, **settings})


def records(seed, late, inspected, count=120):
    """Weibull lives of shape 2 and scale 1,000. Units that fail before their entry are never seen."""
    rng, rows = np.random.default_rng(seed), []
    while len(rows) < count:
        life, entry = 1000 * rng.weibull(2), rng.uniform(0, 700) * late * (rng.random() < 0.8)
        if life <= entry:
            continue
        row = {"entry": entry, "time": min(life, entry + 900), "failed": bool(life < entry + 900)}
        if inspected and row["failed"] and rng.random() < 0.7:
            last = entry + 300 * ((life - entry) // 300)
            row |= {"last_good": last, "time": last + 300}
        rows.append(row)
    return rows


def log_likelihood(life, rows):
    time, entry, last = (np.array([row.get(name, np.nan) for row in rows]) for name in ("time", "entry", "last_good"))
    failed = np.array([row["failed"] for row in rows])
    between = np.log(np.where(last > 0, life.sf(last), 1) - life.sf(time) + 1e-300)
    own = np.where(np.isnan(last), np.where(failed, life.logpdf(time), life.logsf(time)), between)
    return own.sum() - life.logsf(entry[entry > 0]).sum()


@pytest.mark.parametrize(("late", "inspected"), [(True, False), (False, True), (True, True)])
def test_each_fit_is_the_top_of_the_likelihood(late, inspected):
    rows = records(1, late, inspected)
    result = fit(rows)
    for name, family in FAMILIES.items():
        top = optimize.minimize(lambda x, of=family: -log_likelihood(of(x), rows), [-0.5, 6.8], method="BFGS")
        assert result[name].log_likelihood == pytest.approx(-top.fun, abs=1e-5), name
        assert result[name].mean_life == pytest.approx(family(top.x).mean(), rel=1e-3), name
    assert inspected or result.weibull.ks < 0.15


def test_a_bound_is_where_the_profile_likelihood_has_fallen_by_half_the_chi_square():
    rows = records(2, late=True, inspected=True)
    weibull = fit(rows).weibull
    for shape in weibull.bounds["shape"]:
        best = optimize.minimize_scalar(
            lambda x, k=shape: -log_likelihood(FAMILIES["weibull"]([np.log(k), x]), rows), bounds=(6, 8)
        )
        assert weibull.log_likelihood + best.fun == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-4)


def test_with_late_entry_only_the_hours_watched_count():
    result = fit([{"entry": 900, "time": 1000, "failed": True}, {"entry": 100, "time": 400, "failed": False}])
    assert (result.total_time, result.exponential.mtbf) == (400, 400)


def test_units_all_found_failed_at_their_first_inspection_give_no_fit():
    result = fit([{"last_good": 0, "time": 500, "failed": True, "count": 4}])
    assert result.best is None and "no finite exponential fit" in " ".join(result.warnings)


def test_each_mode_is_fitted_with_the_others_as_suspensions():
    rng = np.random.default_rng(3)
    leak, crack = 900 * rng.weibull(1.2, 60), 1000 * rng.weibull(5, 60)
    rows = [
        {"time": min(a, b), "failed": True, "mode": "leak" if a < b else "crack"}
        for a, b in zip(leak, crack, strict=True)
    ]
    result = fit(rows)
    assert sorted(one.mode for one in result.fits) == ["crack", "leak"]
    for one in result.fits:
        own = [{"time": row["time"], "failed": row["mode"] == one.mode} for row in rows]
        shape, _, scale = stats.weibull_min.fit(
            stats.CensoredData.right_censored([row["time"] for row in own], [not row["failed"] for row in own]), floc=0
        )
        assert (one.weibull.shape, one.weibull.scale) == pytest.approx((shape, scale), rel=1e-3)
        assert set(one.to_dict()) >= set(result.to_dict()) - {"fits", "parts"}


def test_the_table_of_fits_plans_as_a_parts_list_with_one_row_for_each_part():
    text = "P/N,Failure mode,Hours,Failed\n" + "".join(
        f"{part},{mode},{hours * size},yes\n"
        for part, size in (("wiper", 1), ("hub", 10))
        for mode, hours in (("wear", 500), ("tear", 610), ("wear", 720), ("tear", 800))
    )
    result = fit(text)
    assert len(result.fits) == 4 and [row["part"] for row in result.parts] == ["wiper", "hub"]
    wiper, hub = rotable.plan(result.parts, horizon=3000, support_probability=0.9).parts
    assert wiper.stock > hub.stock == 0


def test_a_bare_entry_is_in_the_unit_of_the_time():
    assert fit("Days,Failed,Entry\n30,yes,10\n50,no,20").total_time == 50 * 24


@pytest.mark.parametrize(("row", "field"), [({"entry": 600}, "entry"), ({"last_good": 501}, "last_good")])
def test_ages_out_of_order_are_refused(row, field):
    with pytest.raises(rotable.InputError) as refusal:
        fit([{"time": 500, "failed": True} | row, {"time": 900, "failed": False}])
    assert [fault.pointer for fault in refusal.value.faults] == [f"/lives/0/{field}"]
