import numpy as np
import polars as pl
import pytest
import remlife as rl
from parts_lists import PartsList, Spread
from polars.testing import assert_frame_equal
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from scipy import stats

pytestmark = pytest.mark.cautions("few-groups", "few-failures", "unlike-the-others")


@pytest.fixture(scope="module")
def parts():
    return PartsList.of(1200, Spread(), 5, late=True)


def small(groups=12, seed=2, **options):
    log = PartsList.of(groups, Spread(), seed, **options)
    return {part: rl.LifeData(log.time[log.part == part], log.failed[log.part == part]) for part in range(groups)}


def test_the_error_is_nearly_the_least_possible_and_the_limits_hold(parts):
    table = rl.pool(parts.records(), "part").to_frame()
    own, least = (
        np.std(each - np.log(parts.means))
        for each in (np.log(table["mrl_0"].to_numpy()), parts.best_possible(Spread()))
    )
    assert own < 1.03 * least
    holds = (table["mrl_0_lower"].to_numpy() < parts.means) & (parts.means < table["mrl_0_upper"].to_numpy())
    assert [0.915 < holds[np.digitize(table["failures"], [1, 2]) == kind].mean() < 0.985 for kind in range(3)] == [
        True
    ] * 3
    borrowed = table.group_by(pl.col("failures").clip(0, 4)).agg(pl.mean("borrowed")).sort("failures")["borrowed"]
    assert borrowed.is_sorted(descending=True)
    assert borrowed[0] > 0.6 > 0.2 > borrowed[-1]


@pytest.mark.parametrize(
    ("lower", "upper", "entry", "count"),
    [
        ([300, 450], [np.inf] * 2, [0, 0], [4, 9]),
        ([120, 400, 380], [120, np.inf, np.inf], [50, 200, 0], [1, 2.5, 6]),
        ([0, 100, 200, 500], [100, 200, 500, np.inf], [0, 0, 150, 0], [1, 4, 9, 2]),
    ],
)
def test_a_groups_posterior_is_that_of_a_plain_grid(lower, upper, entry, count):
    groups = small(150) | {"x": rl.LifeData.from_intervals(lower, upper, count, entry=entry)}
    life = rl.pool(groups)["x"]
    age, (level, centre, *spreads, tilt) = life._population.age, life._population.point
    spread, of_shapes = np.exp(spreads)
    log_shapes, levels = np.meshgrid(np.linspace(-2, 3, 401), np.linspace(-25, 9, 1201), indexing="ij")
    shapes, change = np.exp(log_shapes), log_shapes - centre
    # For the usual groups, ln(scale) is normal about a line in ln(shape).
    log_scales = np.log(age) - levels / shapes
    line = np.log(age) + ((tilt + level) * change - level) / np.exp(centre)
    usual = stats.norm.pdf(change, 0, of_shapes) * stats.norm.pdf(log_scales, line, spread / np.exp(centre)) / shapes
    wider = np.sqrt(spread**2 + (tilt * of_shapes) ** 2 + 2.5**2)
    weights = 0.98 * usual + 0.02 * stats.norm.pdf(change, 0, np.hypot(of_shapes, 0.4)) * stats.norm.pdf(
        levels, level, wider
    )
    with np.errstate(all="ignore"):
        for low, high, start, units in zip(lower, upper, entry, count, strict=True):
            before, after, entered = (np.exp(levels) * (each / age) ** shapes for each in (low, high, start))
            weights *= (
                np.exp(entered - before) * (shapes * before if low == high else -np.expm1(before - after))
            ) ** units
    weights /= weights.sum()
    assert np.log(life.params["shape"]) == pytest.approx((weights * log_shapes).sum(), abs=2e-3)
    tenths = (log_scales + np.log(-np.log(0.9)) / shapes).ravel()
    limits = np.quantile(tenths, [0.025, 0.975], weights=weights.ravel(), method="inverted_cdf")
    # The pool's limits also allow for the error of its population.
    assert np.log(life.quantile_interval(0.1)) == pytest.approx(limits, abs=0.07 * np.ptp(limits))


@pytest.mark.parametrize("name", ["amraam", "weibull_censored"])
def test_one_large_group_keeps_its_own_fit(name):
    pooled, fit = rl.pool({"only": (data := rl.example(name))}), rl.fit(data)
    assert pooled["only"].params == pytest.approx(fit.params, rel=0.02)
    assert pooled["only"].quantile_interval(0.2) == pytest.approx(fit.quantile_interval(0.2), rel=0.05)
    assert (pooled["only"].borrowed, [each.code for each in pooled.warnings]) == (0, ["few-groups"])


def test_many_distinct_intervals_give_the_fit_to_them_all():
    random = np.random.default_rng(0)
    lives, looks = 100 * random.weibull(3, 3000), random.uniform(10, 250, 3000)
    data = rl.LifeData.from_intervals(np.where(lives < looks, 0, looks), np.where(lives < looks, looks, np.inf))
    assert rl.pool({1: data})[1].params == pytest.approx(rl.fit(data).params, rel=0.005)


def test_like_groups_borrow_nearly_everything():
    log = PartsList.of(60, Spread(of_scales=1e-9, of_shapes=0), 1, watched=900, equal=True)
    pooled, whole = rl.pool(log.records(), "part"), rl.fit(log.records().life_data())
    assert pooled.to_frame()["borrowed"].median() > 0.75
    assert [pooled[part].quantile(0.2) for part in range(60)] == pytest.approx([whole.quantile(0.2)] * 60, rel=0.15)


def test_a_group_far_from_the_rest_is_named_and_not_pulled_in():
    bad = rl.LifeData(rl.Weibull(2, 15).sample(6, seed=1))
    with pytest.warns(rl.RemlifeWarning, match="not pulled towards them: 'bad'"):
        life = rl.pool(small(80) | {"bad": bad})["bad"]
    assert life.mean() == pytest.approx(rl.fit(bad).mean(), rel=0.3)
    assert "unlike-the-others" in [each.code for each in life.warnings]


def test_a_group_that_no_weibull_fits_says_so():
    table = rl.pool(small() | {"tub": rl.LifeData.merge([rl.example("aarset")] * 3)}).to_frame()
    assert table.filter(pl.col("cautions").list.contains("poor-fit"))["group"].to_list() == ["tub"]


def test_nothing_depends_on_the_unit_of_time_or_on_order_or_names():
    log = PartsList.of(25, Spread(), 3, late=True)
    order, table = (
        np.random.default_rng(0).permutation(len(log.time)),
        rl.pool(log.records(), "part").to_frame(at=[0, 200]),
    )
    shuffled = rl.Records(log.time[order], log.failed[order], {"part": 24 - log.part[order]}, entry=log.entry[order])
    assert_frame_equal(rl.pool(shuffled, "part").to_frame([0, 200]).reverse().drop("group"), table.drop("group"))
    scaled = rl.pool(log._replace(time=log.time * 3600, entry=log.entry * 3600).records(), "part").to_frame()
    assert (scaled["mrl_0_lower"] / 3600).to_list() == pytest.approx(table["mrl_0_lower"].to_list(), rel=1e-6)


def test_every_source_gives_the_same_lives_and_the_table_agrees_with_them():
    log = PartsList.of(15, Spread(), 4, late=True)
    columns = {"part": log.part, "time": log.time, "failed": log.failed, "entry": log.entry}
    pooled = rl.pool(log.records(), "part")
    table = pooled.to_frame(at=100, level=0.9)
    for other in rl.pool(columns, "part"), rl.pool(rl.read_groups(columns, "part")):
        assert_frame_equal(other.to_frame(at=100, level=0.9), table, rel_tol=1e-6)
    row, life = table.row(7, named=True), pooled[7]
    assert [row["mrl_100"], row["mrl_100_lower"], row["mrl_100_upper"]] == pytest.approx(
        [life.mrl(100), *life.mrl_interval(100, 0.9)]
    )
    lower, upper = pooled.new_group.mrl_interval(0)
    assert (lower < 886 < upper, pooled.new_group.borrowed, len(pooled), 99 in pooled) == (True, 1, 15, False)


@pytest.mark.cautions("class-without-failures")
def test_groups_borrow_only_within_their_class():
    pumps, idle = small(), rl.LifeData([5.0], [0])
    valves = {f"v{part}": rl.LifeData(rl.Weibull(1, 20).sample(9, seed=part)) for part in range(6)} | {"idle": idle}
    classes = dict.fromkeys(pumps, "pump") | dict.fromkeys(valves, "valve") | {"seal": "seal"}
    pooled = rl.pool(pumps | valves | {"seal": idle}, within=classes)
    assert pooled[3].params == pytest.approx(rl.pool(pumps)[3].params)
    assert pooled["idle"].mean() < 40 < 400 < pooled.new_group_in("pump").mean()
    assert "class-without-failures" in [each.code for each in pooled["seal"].warnings]
    with pytest.raises(rl.DataError, match="no class 'fan'. There are 'pump'"):
        pooled.new_group_in("fan")


def test_awkward_groups_all_get_an_answer():
    odd = {
        "dead on arrival": rl.LifeData([0, 0]),
        "unused": rl.LifeData([0, 0], [0, 0]),
        "tied": rl.LifeData([250], count=[40]),
        "huge and young": rl.LifeData([2, 3], [1, 0], count=[1, 2_000_000]),
    }
    table = rl.pool(small(8) | odd).to_frame()
    assert (
        (table["mrl_0_lower"] > 0) & (table["mrl_0_lower"] <= table["mrl_0"]) & (table["mrl_0"] <= table["mrl_0_upper"])
    ).all()
    assert table["mrl_0"][-2] == pytest.approx(250, rel=0.02)


def test_groups_err_together_as_far_as_they_borrow():
    idle = {f"idle {part}": rl.LifeData([50.0], [0]) for part in range(2)}
    pooled = rl.pool({part: rl.LifeData([200 + 40 * part, 500], [1, 0]) for part in range(2)} | idle)
    seeds = Seeds(0)
    first, second = ([law.model.quantile(0.2) for law in Law(pooled[name]).draws(400, seeds)] for name in idle)
    assert 0.2 < stats.spearmanr(first, second).statistic < 0.9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.pool({"a": rl.LifeData([1], [0])}), "No group has a failure"),
        (lambda: rl.pool({}), "one or more groups"),
        (lambda: rl.pool({"a": [1, 2]}), "The group 'a' must be a LifeData"),
        (lambda: rl.pool(rl.example("wang"), "part"), "keeps no groups"),
        (lambda: rl.pool(rl.example_fleet("fans")), "must name a column"),
        (lambda: rl.pool(rl.example_fleet("fans"), "part"), "by must name a covariate, not 'part'. There are 'maker'"),
        (lambda: rl.pool(rl.example_fleet("fans"), "maker", unit="years"), "read already"),
        (lambda: rl.pool(rl.example_fleet("parts"), "class", within="part"), "'pump' is in two classes"),
        (lambda: rl.pool({"a": rl.example("wang")}, within={"b": 1}), "no class for 'a'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rl.DataError, match=message):
        call()
