"""Basis values, against tables, textbook integrals and simulation."""

import numpy as np
import pytest
import remlife as rl
from basis_values import FAMILIES, SIZES, coverage
from scipy import integrate, special, stats

COUPONS = np.array([412, 398, 431, 405, 420, 387, 416, 409, 377, 425.0])


@pytest.mark.cautions("poor-fit", "bound-contradicted")
@pytest.mark.parametrize(("p", "value", "factor"), [(0.1, 8.103960, 1.973795), (0.01, 1.340442, 3.370332)])
def test_the_lognormal_basis_of_wangs_devices(p, value, factor):
    bound = rl.tolerance_bound(rl.example("wang"), p, family="lognormal")
    assert (bound.value, bound.factor) == pytest.approx((value, factor), rel=1e-6)


@pytest.mark.parametrize("units", [2, 3, 7, 40, 5000])
@pytest.mark.parametrize(("p", "level"), [(0.01, 0.95), (0.1, 0.9), (1e-5, 0.99), (0.5, 0.75)])
def test_the_normal_factor_is_the_noncentral_t(units, p, level):
    values = stats.norm.ppf((np.arange(units) + 0.5) / units, 100, 5)
    factor = stats.nct.ppf(level, units - 1, -stats.norm.ppf(p) * units**0.5) / units**0.5
    expected = values.mean() - factor * values.std(ddof=1)
    assert rl.tolerance_bound(values, p, level, "normal").value == pytest.approx(expected, rel=1e-6)


def lawless_confidence(values, failed, p, bound):
    """His integral, over the shape, in the data's own scale."""
    ratios, failures = np.asarray(values) / np.max(values), np.sum(failed)

    def weight(shape):
        return shape ** (failures - 2) * np.prod(ratios[failed]) ** shape / np.sum(ratios**shape) ** failures

    def chance(shape):
        return special.gammainc(failures, -np.log1p(-p) * np.sum((np.asarray(values) / bound) ** shape))

    points = [1, 3, 10, 30, 100]
    whole = integrate.quad(weight, 0, 400, points=points, epsabs=0)[0]
    return integrate.quad(lambda shape: weight(shape) * chance(shape), 0, 400, points=points, epsabs=0)[0] / whole


@pytest.mark.parametrize("p", [0.01, 0.1])
@pytest.mark.parametrize("failures", [4, 10])
def test_the_weibull_bound_solves_lawlesss_integral(p, failures):
    values, failed = np.minimum(np.sort(COUPONS), np.sort(COUPONS)[failures - 1]), np.arange(10) < failures
    bound = rl.tolerance_bound(rl.LifeData(values, failed), p)
    assert lawless_confidence(values, failed, p, bound.value) == pytest.approx(0.95, abs=1e-6)


def test_censoring_at_a_quantile_stops_at_a_failure():
    stopped = rl.LifeData(np.minimum(COUPONS, 409), COUPONS <= 409)
    assert rl.tolerance_bound(COUPONS, censor_at="median").value == rl.tolerance_bound(stopped).value


def test_other_suspensions_make_the_level_approximate():
    with pytest.warns(rl.RemlifeWarning, match="only approximately"):
        bound = rl.tolerance_bound(rl.LifeData(COUPONS, COUPONS != 398))
    assert lawless_confidence(COUPONS, COUPONS != 398, 0.01, bound.value) == pytest.approx(0.95, abs=1e-6)


@pytest.mark.parametrize(
    ("units", "p", "rank", "factor"),
    [(2, 0.1, 2, 35.177), (5, 0.1, 4, 4.101), (10, 0.1, 6, 2.137), (2, 0.01, 2, 80.0038), (10, 0.01, 10, 3.57267)],
)
def test_hanson_and_koopmans_factors_are_the_handbooks(units, p, rank, factor):
    values = np.sort(COUPONS[:units])
    bound = rl.tolerance_bound(values, p, family=None)
    assert (bound.method, bound.rank, bound.factor) == ("hanson-koopmans", rank, pytest.approx(factor, rel=2e-4))
    assert bound.value == pytest.approx(values[rank - 1] * (values[0] / values[rank - 1]) ** bound.factor)


def test_hanson_and_koopmans_bound_is_exact_for_uniform_data():
    factor, shares = (
        rl.tolerance_bound(COUPONS, 0.1, family=None).factor,
        np.random.default_rng(1).random((200_000, 10)),
    )
    shares.sort()
    assert np.mean(shares[:, 5] * (shares[:, 0] / shares[:, 5]) ** factor <= 0.1) == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("units", "p", "rank"), [(29, 0.1, 1), (45, 0.1, 1), (46, 0.1, 2), (61, 0.1, 3), (299, 0.01, 1), (473, 0.01, 2)]
)
def test_with_enough_specimens_the_bound_is_one_of_them(units, p, rank):
    bound = rl.tolerance_bound(np.arange(units, 0, -1), p, family=None)
    assert (bound.value, bound.method) == (rank, "order-statistic")
    assert stats.binom.sf(rank - 1, units, p) >= 0.95 > stats.binom.sf(rank, units, p)


@pytest.mark.parametrize("family", [*FAMILIES, None])
@pytest.mark.parametrize("scale", [1e-9, 6894.757, 1e12])
def test_the_unit_and_the_order_do_not_matter(family, scale):
    expected = rl.tolerance_bound(COUPONS, family=family).value * scale
    assert rl.tolerance_bound(COUPONS[::-1] * scale, family=family).value == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("family", [*FAMILIES, None])
def test_counts_are_so_many_rows(family):
    counted, rows = rl.LifeData(COUPONS, count=[2] * 10), np.repeat(COUPONS, 2)
    assert rl.tolerance_bound(counted, family=family) == rl.tolerance_bound(rows, family=family)


def test_a_very_steep_weibull_and_a_huge_sample():
    assert rl.tolerance_bound(1e6 + COUPONS / 100).value == pytest.approx(1e6 + 3.1, abs=0.3)
    model = rl.Weibull(25, 400)
    values = model.quantile((np.arange(200_000) + 0.5) / 200_000)
    assert 0.999 < rl.tolerance_bound(values).value / model.quantile(0.01) < 1


@pytest.mark.parametrize("family", FAMILIES)
def test_a_weak_batch_contradicts_the_family(family):
    values = np.r_[np.linspace(70, 80, 12), stats.norm.ppf((np.arange(288) + 0.5) / 288, 120, 5)]
    with pytest.warns(rl.RemlifeWarning, match="of the 300 specimens lie below this bound"):
        assert rl.tolerance_bound(values, family=family).value > 80
    assert rl.tolerance_bound(values, family=None).value == 70


def test_a_normal_bound_is_doubted_where_the_weibull_fits_better():
    values = rl.Weibull(30, 100).quantile((np.arange(80) + 0.5) / 80)
    with pytest.warns(rl.RemlifeWarning, match="Weibull distribution fits these data clearly better"):
        assert rl.tolerance_bound(values, family="normal").value > rl.Weibull(30, 100).quantile(0.01)


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        ([5], {}, rl.FitError, "two failures or more"),
        ([5, 5, 5], {"family": "normal"}, rl.FitError, "different values"),
        ([5], {"family": None}, rl.FitError, "299 units"),
        ([0, 4, 5], {}, rl.FitError, "value of zero"),
        ([3, np.nan], {}, rl.DataError, "nan"),
        (COUPONS, {"family": "gamma"}, rl.DataError, "no exact bound"),
        (COUPONS, {"p": 90}, rl.DataError, "between 0 and 1"),
        (COUPONS, {"level": 0.05}, rl.DataError, "bounds nothing"),
        (COUPONS, {"family": "normal", "censor_at": "median"}, rl.DataError, "whole sample"),
        (COUPONS, {"family": None, "censor_at": "median"}, rl.DataError, "no family"),
        (rl.LifeData([3, 4, 5], [1, 1, 0]), {"family": "lognormal"}, rl.DataError, "1 suspension"),
        (rl.LifeData([3, 4, 5], [1, 0, 1]), {"family": None}, rl.DataError, "suspensions"),
        (rl.LifeData([3, 4, 5], entry=[0, 1, 2]), {}, rl.DataError, "entered late"),
        (rl.LifeData([3, 4, 5], count=[1, 0.5, 2]), {}, rl.DataError, "whole units"),
        (rl.LifeData.from_intervals([1, 2], [2, 4]), {}, rl.DataError, "exact failure"),
    ],
)
def test_what_has_no_bound_is_refused(data, options, error, words):
    with pytest.raises(error, match=words):
        rl.tolerance_bound(data, **options)


@pytest.mark.cautions("poor-fit", "bound-contradicted")
def test_a_weibull_basis_of_five_specimens_holds_its_level():
    assert coverage(FAMILIES["weibull"], 5, 0.01, 600, 3) == pytest.approx(0.95, abs=0.025)


@pytest.mark.slow
@pytest.mark.cautions("poor-fit", "bound-contradicted")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("units", SIZES)
@pytest.mark.parametrize("p", [0.01, 0.1])
def test_basis_values_hold_their_level(family, units, p):
    assert coverage(FAMILIES[family], units, p, 4000, units, family=family) == pytest.approx(0.95, abs=0.015)


@pytest.mark.cautions("poor-fit")
def test_a_bound_from_the_most_units_is_the_fitted_percentile():
    data = rl.LifeData([1, 2, 3, 4], count=[2e15] * 4)
    assert rl.tolerance_bound(data).value == pytest.approx(rl.fit(data).quantile(0.01), rel=1e-5)
