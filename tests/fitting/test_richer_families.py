"""Mixtures, competing modes, a limited fraction and a threshold. The conformance and fitting suites cover the rest."""

import numpy as np
import pytest
import remlife as rl
from populations import STANDARD, mixed, weibull
from scipy import integrate, optimize, stats
from support.samples import weibull_log

LIMITED = rl.LimitedWeibull(0.3, 2, 100)


def codes(result):
    return [caution.code for caution in result.warnings]


def limited_log(kind, n=3000):
    generator = np.random.default_rng(0)
    life, end, entry = LIMITED.sample(n, seed=1), generator.uniform(60, 500, n), generator.uniform(-50, 50, n).clip(0)
    life, end, entry = (column[life > entry] for column in (life, end, entry))
    lower = np.where(life > end, end, np.maximum(np.floor(life / 25) * 25, entry) if kind == "intervals" else life)
    return lower, np.where(life > end, np.inf, np.ceil(life / 25) * 25 if kind == "intervals" else life), entry


@pytest.mark.cautions("extrapolated-mean")
def test_the_limited_fit_matches_the_reference(field):
    fit = rl.fit(rl.read(field / "lfp1370.txt"), "limited-weibull")
    assert [*fit.params.values(), fit.loglik] == pytest.approx([0.00674445, 0.49597616, 28.367193, -293.032888], 1e-6)


@pytest.mark.parametrize("kind", ["exact", "intervals"])
def test_a_limited_fit_is_the_maximum_of_a_plain_likelihood(kind):
    lower, upper, entry = limited_log(kind)

    def loglik(fraction, shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        chances = np.where(lower == upper, law.pdf(lower), law.cdf(upper) - law.cdf(lower)) * fraction
        chances += np.where(upper == np.inf, 1 - fraction, 0)
        return np.log(chances / (1 - fraction * law.cdf(entry))).sum()

    fit = rl.fit(rl.LifeData.from_intervals(lower, upper, entry=entry), "limited-weibull")
    top = np.array([*fit.params.values()])
    assert fit.loglik == pytest.approx(loglik(*top), rel=1e-11)
    steps = 0.01 * np.linalg.cholesky(fit.covariance).T
    assert [loglik(*top + step) - loglik(*top - step) for step in steps] == pytest.approx([0] * 3, abs=1e-6)
    assert [2 * fit.loglik - loglik(*top + s) - loglik(*top - s) for s in steps] == pytest.approx([1e-4] * 3, rel=1e-3)
    limit = fit.interval("fraction", method="profile")[1]
    held = rl.fit(fit.data, "limited-weibull", fixed={"fraction": limit})
    assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-5)


def test_a_limited_fit_does_not_claim_to_know_that_survivors_last_for_ever():
    lower, upper, _ = limited_log("exact")
    fit = rl.fit(data := rl.LifeData.from_intervals(lower, upper), "limited-weibull")
    seen, fraction = rl.mrl(data, horizon=lower.max()).interval(0)[0], fit.params["fraction"]
    assert fit.mrl_interval(0) == (pytest.approx(seen, rel=0.01), np.inf)
    low, high = fit.quantile_interval([0.1, fraction - 0.002, fraction + 0.002, 0.9])
    assert (low.max(), np.isinf(high).tolist()) == (lower.max(), [False, True, True, True])
    with pytest.raises(rl.FitError, match="does not exist"):
        rl.percentile(data, 0.5, "limited-weibull", None)
    with pytest.raises(rl.DataError, match="never fail"):
        rl.ageing_study(LIMITED, 50, 0.5, samples=1)


def test_a_limited_law_never_reaches_zero():
    t = np.array([1e-6, 50, 300, 1e5])
    assert LIMITED.cdf(t) == pytest.approx(0.3 * stats.weibull_min.cdf(t, 2, scale=100), rel=1e-12)
    assert LIMITED.pdf(t) == pytest.approx(0.3 * stats.weibull_min.pdf(t, 2, scale=100), rel=1e-12)
    assert LIMITED.hazard(t) == pytest.approx(LIMITED.pdf(t) / LIMITED.sf(t), rel=1e-12)
    assert LIMITED.quantile([0.15, 0.31]) == pytest.approx([100 * np.log(2) ** 0.5, np.inf])
    assert (LIMITED.sf(np.inf), LIMITED.mean()) == (pytest.approx(0.7), np.inf)
    assert rl.LimitedWeibull(1, 2, 100).mrl(t) == pytest.approx(rl.Weibull(2, 100).mrl(t))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rl.LimitedWeibull(8, 2, 100), "at most 1.*0.08"),
        (lambda: rl.WeibullMixture(1, 1, 1, 2, 2), "below 1"),
        (lambda: rl.Weibull3(2, 1, -1), "threshold"),
        (lambda: rl.fit(rl.LifeData([3, 4, 9]), "weibull-3", fixed={"threshold": 3}), "failed by age 3"),
    ],
)
def test_impossible_parameters_are_refused(make, message):
    with pytest.raises(rl.DataError, match=message):
        make()


@pytest.mark.parametrize(("shape1", "shape2"), [(0.25, 0.3), (0.6, 4), (1, 80), (9, 9)])
def test_the_quick_rule_for_competing_modes_matches_quadrature(shape1, shape2):
    law = rl.CompetingWeibull(shape1, 3, shape2, 1)
    for age in law.quantile([0, 0.5, 0.999]):
        edges = age + np.r_[0, law.residual_quantile(age, [1e-6, 0.01, 0.3, 0.9, 0.9999, 1 - 1e-9, 1 - 1e-16])]
        area = sum(integrate.quad(law.sf, *edges[at : at + 2], epsabs=0)[0] for at in range(len(edges) - 1))
        assert law.mrl(age) == pytest.approx(area / law.sf(age), rel=1e-7)


@pytest.mark.parametrize(
    "kinds",
    [(0.02, 1.5, 20, 3, 1000), (0.5, 4, 500, 4, 1300), (0.9, 3, 300, 6, 1500), (0.4, 0.8, 700, 8, 900)],
    ids=["tiny batch", "halves", "strong few", "wide and narrow"],
)
def test_the_starts_reach_the_peak_near_the_truth(kinds):
    truth = rl.WeibullMixture(*kinds)
    population = mixed(kinds[0], weibull(*kinds[1:3]), 1 - kinds[0], weibull(*kinds[3:]))
    for data in population.logs(1500, 0.15, 4):
        fit = rl.fit(data, "weibull-mixture")
        assert 0 < fit.loglik - rl.fit(data, "weibull-mixture", fixed=truth.params).loglik < 12


def test_a_mixture_never_settles_on_a_few_close_failures():
    outcomes = set()
    for seed in range(15):
        life = np.r_[rl.Weibull(1.5, 1).sample(60, seed=seed), 0.7 + 1e-5 * np.arange(3), [0.3] * 2]
        try:
            fit = rl.fit(rl.LifeData(life), "weibull-mixture")
        except rl.FitError:
            continue
        outcomes.add(seed)
        assert max(fit.params["shape1"], fit.params["shape2"]) < 60, seed
    assert len(outcomes) >= 5


@pytest.mark.cautions("simpler-law")
def test_a_fit_that_needs_no_extra_parameter_is_the_weibull():
    time, failed = weibull_log(400, 1.5, seed=1)
    # Early failures rule out a threshold, and no survivor is left over.
    data = rl.LifeData(np.r_[time, 1e-9, time.max() * 1.001], np.r_[failed, True, True])
    for family, name, value in ("limited-weibull", "fraction", 1), ("weibull-3", "threshold", 0):
        fit = rl.fit(data, family)
        assert fit.loglik == pytest.approx(rl.fit(data).loglik, abs=1e-6)
        assert (fit.params[name], codes(fit), fit.explanation) == (value, ["simpler-law"], None)


@pytest.mark.parametrize("n", [60, 200_000])
def test_a_threshold_is_held_short_of_the_first_failure_where_the_likelihood_is_unbounded(n):
    life = np.sort(rl.Weibull3(0.7, 100, 50).sample(n, seed=0))
    with pytest.warns(rl.RemlifeWarning, match="unbounded"):
        fit = rl.fit(rl.LifeData(life), "weibull-3")
    assert (codes(fit), fit.params["threshold"]) == (["threshold-held"], pytest.approx(2 * life[0] - life[1]))
    shifted = rl.fit(rl.LifeData(life - fit.params["threshold"]))
    assert (fit.params["shape"], fit.loglik) == pytest.approx((shifted.params["shape"], shifted.loglik), rel=1e-6)


def test_a_threshold_on_many_rows_is_the_peak_of_its_profile():
    life = rl.Weibull3(1.2, 700, 3000).sample(30_000, seed=0)
    fit, first = rl.fit(rl.LifeData(life), "weibull-3"), life.min()
    best = optimize.minimize_scalar(lambda x: -rl.fit(rl.LifeData(life - first + np.exp(x))).loglik, (-4, -2))
    assert (first - fit.params["threshold"], fit.loglik) == pytest.approx((np.exp(best.x), -best.fun), rel=1e-3)
    assert fit.loglik >= -best.fun - 1e-6
    assert fit.interval("threshold")[1] < first


@pytest.mark.cautions("few-failures")
def test_each_is_explained_in_plain_words():
    def words(law):
        life = law.sample(100, seed=0)
        data = rl.read({"hours": np.minimum(life, 1500), "failed": life < 1500})
        return rl.fit(data, law.family, fixed=law.params).explanation

    with pytest.warns(rl.RemlifeWarning, match="outlive"):
        assert "About 2% of units are prone to fail, and most of those fail by 150 hours" in words(
            rl.LimitedWeibull(0.02, 2, 100)
        )
    assert "8% of units form a weak batch, mostly gone by 150 hours" in words(rl.WeibullMixture(0.08, 0.9, 60, 3, 1000))
    assert "two kinds: about 60% mostly fail between" in words(rl.WeibullMixture(0.6, 3, 500, 3, 900))
    assert words(rl.Weibull3(2, 700, 300)) == "Nothing fails before about 300 hours."
    age = optimize.brentq(lambda t: rl.Weibull(0.6, 8000).hazard(t) - rl.Weibull(4, 1000).hazard(t), 1, 1000)
    assert words(rl.CompetingWeibull(4, 1000, 0.6, 8000)).endswith(
        f"(shape 0.6), and wear-out (shape 4), which is the likelier from about {round(age, -1):g} hours on."
    )


def test_they_are_ranked_unasked_only_where_they_beat_the_weibull_by_bic():
    plain, weak = (next(STANDARD[name].logs(800, 0.3, 1)) for name in ("Weibull", "weak batch"))
    assert rl.fit_all(weak)[0].family == "weibull-mixture"
    assert "no better than a plain Weibull" in rl.fit_all(plain).rejected["weibull-3"]
    assert len(rl.fit_all(plain, ["weibull", "weibull-3"])) == 2
