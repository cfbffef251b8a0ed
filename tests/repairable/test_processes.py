import numpy as np
import pytest
import remlife as rl
from field_data import repaired
from scipy.optimize import minimize
from scipy.stats import chi2
from support.samples import UNITS

FAMILIES = "power-law", "log-linear", "kijima-1", "kijima-2"


def textbook(history, family, params):
    """The log-likelihood, one failure at a time, and each unit's last virtual age."""
    first, second, q = (*params, 1)[:3]
    law = rl.Gompertz(np.exp(first), second) if family == "log-linear" else rl.Weibull(first, second)
    starts, stops, failures, present = [], [], [], []
    for _, rows in history.to_frame().group_by("unit", maintain_order=True):
        age = virtual = rows["entry"][0] if "entry" in rows.columns else 0.0
        for time, failed in rows.select("time", "failed").rows():
            starts.append(virtual)
            stops.append(virtual + time - age)
            failures += [stops[-1]] * failed
            age, virtual = time, q * stops[-1] if family == "kijima-2" else virtual + q * (time - age)
        present.append(stops[-1])
    return np.log(law.hazard(failures)).sum() - (
        law.cumulative_hazard(stops) - law.cumulative_hazard(starts)
    ).sum(), present


def fitted(family, seed=0, units=30, **design):
    design = {"shape": 2.5, "q": 0.5, "on_all": family == "kijima-2", **design} if "kijima" in family else design
    history = repaired(np.random.default_rng(seed), units=units, **design)[0]
    return history, rl.fit_process(history, family)


@pytest.mark.cautions("poor-process")
@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_is_the_top_of_the_textbook_likelihood(family):
    history, process = fitted(family, units=15, late="kijima" not in family)
    params = np.array(list(process.params.values()))
    loglik, present = textbook(history, family, params)
    assert process.loglik == pytest.approx(loglik, rel=1e-12)
    assert process.predict()["virtual_age"].to_numpy() == pytest.approx(present)
    best = minimize(
        lambda ratios: -textbook(history, family, params * ratios)[0], 0 * params + 1.02, method="Nelder-Mead"
    )
    assert (best.x, -best.fun <= loglik + 1e-9) == (pytest.approx(1, abs=2e-3), True)


def test_qs_limits_are_where_the_profile_likelihood_has_fallen_enough():
    history, process = fitted("kijima-2", units=15)
    start = np.array([process.params["shape"], process.params["scale"]])
    for q in process.interval("q", 0.8):
        best = minimize(
            lambda ratios, q=q: -textbook(history, "kijima-2", [*start * ratios, q])[0], [1, 1], method="Nelder-Mead"
        )
        assert np.sqrt(2 * (process.loglik + best.fun)) == pytest.approx(1.28155, abs=0.02)


def test_a_growth_test_has_crows_closed_forms():
    ages = 1000 * (np.arange(1, 31) / 31) ** 1.7
    process = rl.fit_process(rl.EventHistory([0] * 31, [*ages, 1000], [1] * 30 + [0]), "crow-amsaa")
    shape = 30 / np.log(1000 / ages).sum()
    assert (process.params["shape"], process.growth_rate) == pytest.approx((shape, 1 - shape))
    assert (process.mtbf(1000), process.mtbf(1000, cumulative=True)) == pytest.approx((1000 / 30 / shape, 1000 / 30))
    assert process.se["shape"] == pytest.approx(shape / np.sqrt(30), rel=1e-5)
    assert process.expected_interval(1000) == pytest.approx(chi2.ppf([0.025, 0.975], [60, 62]) / 2)
    assert process.predict(horizon=20)["probability"][0] == pytest.approx(1 - np.exp(30 - 30 * 1.02**shape))
    assert process.plot(growth=True).get_xscale() == "log"


@pytest.mark.parametrize("family", ["kijima-1", "kijima-2"])
def test_imperfect_repair_is_recovered_and_predicts_its_own_fleet(family):
    history, waits, _ = repaired(np.random.default_rng(1), 2.5, 0.4, family == "kijima-2", units=3000)
    process, ages = rl.fit_process(history, family), [300, 700, 1000]
    assert process.params == pytest.approx({"shape": 2.5, "scale": 400, "q": 0.4}, rel=0.05)
    assert process.expected(ages) == pytest.approx(rl.mcf(history)(ages), rel=0.03)
    outlook = {name: column.to_numpy() for name, column in process.predict().to_dict().items()}
    assert outlook["expected"].mean() == pytest.approx(waits.mean(), rel=0.05)
    assert ((outlook["lower"] < waits) & (waits < outlook["upper"])).mean() == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("design", "family"), [({"shape": 2}, "power-law"), ({"shape": 3, "q": 0.2}, "kijima-1")])
def test_the_true_process_is_chosen_with_only_its_own_cautions(design, family):
    history = repaired(np.random.default_rng(0), units=30, **design)[0]
    chosen = rl.fit_process(history, "auto")
    assert (chosen.family, chosen.params) == (family, rl.fit_process(history, family).params)


def test_repairs_that_renew_give_the_renewal_function():
    process = fitted("kijima-1", 1, 200, q=0)[1]
    assert process.params["q"] == 0 == process.interval("q")[0]
    counted = rl.renewal(process.model, [200, 900])
    assert process.expected([200, 900]) == pytest.approx(counted.expected, rel=0.003)
    assert process.intensity([200, 900]) == pytest.approx(counted.rate, rel=0.015)


@pytest.mark.cautions("poor-process")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", UNITS[::3])
def test_the_unit_of_time_does_not_matter(family, unit):
    history, process = fitted(family)
    rows = history.to_frame()
    other = rl.fit_process(rl.EventHistory(rows["unit"], unit * rows["time"], rows["failed"]), family)
    times = "expected", "expected_lower", "expected_upper", "lower", "upper"
    assert other.predict()[times].to_numpy() / unit == pytest.approx(process.predict()[times].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("family", ["power-law", "kijima-1", "kijima-2"])
def test_failures_on_arrival_and_on_one_day_leave_a_finite_fit(family):
    rows = repaired(np.random.default_rng(0), shape=0.5, units=60, days=True)[0].to_frame()
    rows = rows.vstack(rows.filter("failed")[::9])
    history = rl.EventHistory(rows["unit"], rows["time"] - 1, rows["failed"])
    with pytest.warns(rl.RemlifeWarning) as caught:
        process = rl.fit_process(history, family)
    assert "zero-times" in [each.message.args[0].code for each in caught]
    assert process.params["shape"] == pytest.approx(0.5, abs=0.12)


def test_late_entrants_widen_kijimas_predictions_and_are_told():
    with pytest.warns(rl.RemlifeWarning, match="earlier repairs of .* units are not on record"):
        process = fitted("kijima-1", units=400, late=True)[1]
    assert process.params["q"] == pytest.approx(0.5, abs=0.15)
    new, late = (process.predict(rl.EventHistory([1], [900], [0], entry=[entry])) for entry in (0, 850))
    assert late["expected_lower"][0] < new["expected"][0] < new["expected_upper"][0] < late["expected"][0]


def test_a_wrong_process_and_unlike_units_are_told():
    with pytest.warns(rl.RemlifeWarning, match="log-linear process misses the data"):
        assert not fitted("log-linear", units=500, shape=0.5)[1].check.adequate
    with pytest.warns(rl.RemlifeWarning, match="rates vary by about [67].%"):
        unlike = fitted("power-law", units=500, spread=0.7)[1]
    assert unlike.se["scale"] > 1.2 * fitted("power-law", units=500)[1].se["scale"]


@pytest.mark.cautions("poor-process")
def test_a_dying_rate_may_bring_no_failure():
    outlook = fitted("log-linear", units=100, shape=0.5)[1].predict(horizon=100)
    assert outlook["expected"].is_finite().all()
    assert (outlook["probability"] < outlook["ever"]).all()
    assert (outlook["upper"].is_infinite() >= (outlook["ever"] < 0.975)).all()
    assert outlook["probability"].is_between(0, 1, "none").all()


@pytest.mark.parametrize(
    ("time", "failed", "family", "error", "message"),
    [
        ([5], [0], "power-law", rl.DataError, "no failures"),
        ([5], [1], "power-law", rl.FitError, "no maximum"),
        ([5], [1], "kijima-1", rl.FitError, "ran on after a recorded repair"),
        ([1, 2, 3, 4], [1] * 4, "kijima-2", rl.FitError, "too regular"),
        ([0], [1], "log-linear", rl.DataError, "watched for any time"),
        ([1, 2], [1, 0], "kijima", rl.DataError, "Did you mean"),
    ],
)
def test_what_cannot_be_fitted_is_refused(time, failed, family, error, message):
    with pytest.raises(error, match=message):
        rl.fit_process(rl.EventHistory([1] * len(time), time, failed), family)


@pytest.mark.cautions("few-failures", "rests-on-model", "saving-unproven", "later-respite", "unwatched-ages")
@pytest.mark.parametrize("entry", [0.64, 0.9, 0.999])
@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_brief_late_record_cannot_say_when_to_stop(entry, rate):
    """Its shape is so unsure that the laws drawn around it pass what floats hold."""
    time = entry + (1 - entry) * np.array([0.087, 0.461, 0.6935, 0.76, 1])
    process = rl.fit_process(rl.EventHistory([0] * 5, time, [1, 1, 1, 1, 0], entry=[entry] * 5))
    assert rl.minimal_repair(process, 5, 1, discount_rate=rate).age_interval[1] == np.inf
