"""What a regression must not depend on, and what it must refuse."""

import pickle
from itertools import product

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from support.conditions import FAMILIES, KINDS, fleet, records, values

pytestmark = pytest.mark.cautions("short-follow-up")
every_kind = pytest.mark.parametrize("kind", KINDS)


def findings(model, load=2.2, time=1.0):
    """Figures that have no unit."""
    life = model.at(load=load, site="b")
    ages = np.r_[life.mrl(30 * time), *life.mrl_interval(30 * time), *life.quantile_interval(0.2)] / time
    units = model.predict(horizon=50 * time).sort("age").drop("label")
    tests = [model.check, *filter(None, [model.shape_test, model.relation_test, model.proportional_hazards])]
    outlook = rl.forecast(model, model.records, 40 * time, replace=False)
    return [
        *ages,
        *life.sf_interval(70 * time),
        *units["upper"][:5] / time,
        *units["probability"][:5],
        *(test.pvalue for test in tests),
        model.concordance,
        outlook.total,
        *outlook.total_interval,
    ]


@pytest.mark.cautions("quiet-horizon", "rests-on-model")
@every_kind
@pytest.mark.usefixtures("few_draws")
def test_nothing_depends_on_a_scale_an_offset_the_unit_of_time_or_the_order_of_rows(kind):
    columns, options = fleet(), {"interactions": [("load", "site")]}
    expected = pytest.approx(findings(rl.regress(records(columns), kind, **options)), rel=1e-5)
    for scale, offset in (1e-40, 0), (1e40, 0), (1, 1e7), (3, -50):
        model = rl.regress(records(columns, load=columns["load"] * scale + offset), kind, **options)
        assert findings(model, 2.2 * scale + offset) == expected
    for unit in 1e-60, 1e60:
        assert (
            findings(rl.regress(records(columns, time=columns["time"] * unit), kind, **options), time=unit) == expected
        )
    assert (
        findings(rl.regress(records({name: each[::-1] for name, each in columns.items()}), kind, **options)) == expected
    )


@pytest.mark.cautions("quiet-horizon")
@every_kind
def test_the_number_of_threads_changes_no_bit(kind):
    given, found = records(fleet(130_000)), []
    try:
        for threads in 1, 3:
            rl.set_threads(threads)
            model = rl.regress(given, kind)
            found.append([model.params, model.se, model.check.pvalue, model.predict(horizon=50).to_numpy().tobytes()])
    finally:
        rl.set_threads(None)
    assert found[0] == found[1]
    assert abs(model.params["load"]) == pytest.approx(0.5, abs=0.02)


EVERY_FIT = [*product([*FAMILIES, "cox"], [False, True]), ("proportional-mrl", False)]


def counted_fleet(rounded):
    """The counts go with the load, and so move its mean."""
    columns = fleet(120, within=2000)
    time = np.ceil(columns["time"] / 20) * 20 if rounded else columns["time"]
    entry = np.floor(time / 40) * 20 * (np.arange(120) % 5 == 0)
    return {**columns, "time": time, "entry": entry}, np.arange(120) % 3 + 4 * (columns["load"] > 2.5)


def figures(columns, kind, robust):
    new = rl.Records([10, 50], [0, 0], {"load": [1.5, 2.5], "site": ["a", "b"]}, [300, 300])
    with quietly():
        model = rl.regress(records(columns), kind, robust=robust)
        life, ages = model.at(load=2.2, site="b"), [0, 30, 90]
        return np.r_[
            values(model.params),
            values(model.se),
            [model.loglik or 0, model.concordance, model.check.pvalue],
            np.ravel([life.mrl(ages), *life.mrl_interval(ages), life.sf(ages), *life.sf_interval(ages)]),
            life.quantile_interval(0.2),
            model.predict(new, horizon=30).drop("label").to_numpy().ravel(),
            rl.forecast(model, new, 30, replace=False).total_interval,
        ]


def repeated(columns, count):
    return {name: np.repeat(each, count) for name, each in columns.items()}


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(("kind", "robust"), EVERY_FIT)
@pytest.mark.usefixtures("few_draws")
def test_counts_are_repeated_rows_and_nearly_whole_weights_nearly_so(kind, robust, rounded):
    columns, count = counted_fleet(rounded)
    whole = figures({**columns, "count": count}, kind, robust)
    assert whole == pytest.approx(figures(repeated(columns, count), kind, robust), rel=1e-6)
    for factor in 1 - 1e-9, 1 + 1e-9:
        assert figures({**columns, "count": count * factor}, kind, robust) == pytest.approx(whole, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("kind", ["weibull", "cox"])
def test_a_counted_row_with_no_label_is_so_many_clusters_among_labelled_ones(kind):
    columns, count = counted_fleet(False)
    columns["label"] = np.array([f"site {row // 2}" if row % 3 == 1 else None for row in range(120)])
    with quietly():
        one, other = (
            rl.regress(records(each), kind, robust=True)
            for each in ({**columns, "count": count}, repeated(columns, count))
        )
    assert one.se == pytest.approx(other.se)


def test_robust_errors_shrink_with_the_root_of_the_weights_unless_each_row_is_labelled():
    def errors(weight, **label):
        with quietly():
            return np.array(values(rl.regress(records(fleet(), count=np.full(400, weight), **label), robust=True).se))

    for weight in 0.001, 0.5, 4.9999, 5:
        assert errors(weight) * np.sqrt(weight) == pytest.approx(errors(1))
        assert errors(weight, label=np.arange(400)) == pytest.approx(errors(1))


@every_kind
@pytest.mark.parametrize(
    ("column", "error", "message"),
    [
        (lambda _: np.full(400, 7.0), rl.DataError, "'extra' is constant: it is '7' in every row"),
        (lambda each: each["load"] * 0.1 + 0.3 - each["load"] * 0.1, rl.DataError, "'extra' is constant"),
        (lambda _: ["x"] * 400, rl.DataError, "'extra' is constant"),
        (lambda each: each["load"] * 1.8 + 32, rl.DataError, "'extra' is collinear with 'load'"),
        (lambda each: each["load"] + (each["site"] == "c"), rl.DataError, "'extra' is collinear with 'load', 'site=c'"),
        (lambda each: np.char.upper(each["site"]), rl.DataError, "'extra=B' is collinear with 'site=b'"),
        (lambda _: [f"S{row}" for row in range(400)], rl.DataError, "'extra' has 400 levels"),
        (lambda each: ~each["failed"] & (np.arange(400) < 50), rl.FitError, "separation: 'extra' sets"),
        (lambda each: ~each["failed"] * np.arange(400.0), rl.FitError, "separation: 'extra' sets"),
        (lambda _: [np.nan] + [1.0] * 399, rl.DataError, r"extra\[0\] \(row 1\) is nan"),
        (lambda _: ["a", None] * 200, rl.DataError, r"extra\[1\] \(row 2\) is 'missing'"),
        (lambda _: [1e300] + [1.0] * 399, rl.DataError, "'extra' reaches 1e\\+300"),
    ],
)
def test_a_bad_covariate_is_named(kind, column, error, message):
    with pytest.raises(error, match=message):
        rl.regress(records(fleet(), extra=column(fleet())), kind)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_covariate_that_gives_the_age_away_is_named(kind):
    with pytest.raises(rl.FitError, match="separation: 'extra' sets"):
        rl.regress(records(fleet(), extra=np.log(fleet()["time"])), kind)


def test_a_covariate_that_only_tells_the_strata_apart_is_named():
    with pytest.raises(rl.DataError, match="'extra' does not differ among the units that are at risk together"):
        rl.regress(records(fleet(), extra=(fleet()["site"] == "a") * 3.0), "cox", strata="site")


def test_near_collinearity_and_few_labels_are_cautioned():
    columns = fleet()
    with pytest.warns(rl.RemlifeWarning, match="all but determine 'load', 'twin'"):
        rl.regress(records(columns, twin=columns["load"] + 0.01 * np.sin(np.arange(400))))
    with pytest.warns(rl.RemlifeWarning, match="only 12 labels"):
        rl.regress(records(columns, label=np.arange(400) % 12), "cox", robust=True)
    with pytest.raises(rl.DataError, match="more units than parameters"):
        rl.regress(records(columns, label=np.arange(400) % 2), robust=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "gamma"}, "`family` must be one of"),
        ({"transforms": {"lode": "log"}}, "'lode', given in transforms, is not among the covariates"),
        ({"transforms": {"load": "arhenius"}}, "Did you mean 'arrhenius'"),
        ({"transforms": {"site": "log"}}, "'site' must be a number"),
        ({"transforms": {"cold": "arrhenius"}}, "'cold' is -400 in row 1, and its arrhenius transform needs"),
        ({"transforms": {"cold": "log"}}, "'cold' is -400 in row 1"),
        ({"interactions": ("load", "site")}, "Each interaction must be two covariates"),
        ({"interactions": [("site", "site")]}, "'site' is a category"),
        ({"strata": "site"}, "are for Cox's model"),
        ({"family": "cox", "strata": "plant"}, "'plant', given in `strata`"),
        ({"covariates": []}, "needs a covariate"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.regress(records(fleet(), cold=np.arange(-400.0, 0)), **options)


def test_data_that_allow_no_regression_are_refused():
    with pytest.raises(rl.DataError, match="must be a Records"):
        rl.regress(rl.example("wang"))
    with pytest.raises(rl.DataError, match="no failures in the records"):
        rl.regress(records(fleet(), failed=np.zeros(400)))
    with pytest.raises(rl.DataError, match="needs exact failure ages"):
        rl.regress(rl.Records.from_intervals([0, 1, 2], [1, 2, 4], {"load": [1, 3, 2]}), "cox")


@every_kind
def test_bad_conditions_are_named(kind):
    model = rl.regress(records(fleet()), kind, {"load": "log"})
    for conditions, message in (
        ({"load": 2}, "No value is given for the covariate 'site'"),
        ({"load": 2, "site": "d"}, "'site' is 'd', a level that the model never saw"),
        ({"load": np.nan, "site": "a"}, "'load' must be a finite number"),
        ({"load": "high", "site": "a"}, "'load' must be a finite number"),
        ({"load": 0, "site": "a"}, "'load' is 0, and its log transform"),
        ({"load": 2, "site": "a", "temp": 3}, "no covariate 'temp'"),
    ):
        with pytest.raises(rl.DataError, match=message):
            model.at(conditions)
    with pytest.raises(rl.DataError, match="'site' is 'd' in row 3, a level"):
        model.predict(rl.Records([1, 2, 3], [1, 0, 0], {"load": [2] * 3, "site": ["a", "a", "d"]}))


def test_codes_and_awkward_names_keep_their_meaning(tmp_path):
    columns = fleet()
    codes = np.searchsorted(["a", "b", "c"], columns["site"]) * 5 + 5
    given = rl.Records(columns["time"], columns["failed"], {"sigma": columns["load"], "line no.": codes})
    model, plain = rl.regress(given, transforms={"line no.": "category"}), rl.regress(records(columns))
    assert list(model.params) == ["intercept", "sigma (covariate)", "line no.=10", "line no.=15", "sigma"]
    model.save(tmp_path / "model.json")
    for each in model, rl.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        for code in 10, 10.0, "10":
            assert each.at({"line no.": code}, sigma=2).mean() == pytest.approx(plain.at(load=2, site="b").mean())


def test_a_large_model_is_checked_before_any_result_rests_on_it():
    model = rl.regress(records(fleet(210_000, shape=3)), "exponential")
    assert "poor-fit" in [caution.code for caution in model.warnings]
    for use in lambda: model.at(load=2, site="a"), model.predict:
        with pytest.warns(rl.RemlifeWarning) as caught:
            use()
        assert caught[0].message.args[0].code == "poor-fit"


@pytest.mark.parametrize("rows", [5, 600_000])
@pytest.mark.parametrize(("dtype", "stride"), [("f8", 1), ("f8", 2), (">f8", 1), ("f4", 1)])
def test_records_keep_their_own_copy_of_a_column_and_find_its_last_bad_value(rows, dtype, stride):
    column, time = np.arange(rows * stride, dtype=dtype)[::stride], np.ones(rows)
    given = rl.Records(time, None, {"load": column})
    column[-1] = np.nan
    assert np.array_equal(given.to_frame()["load"], np.arange(rows) * stride)
    with pytest.raises(rl.DataError, match=rf"load.*\(row {rows}\) is nan"):
        rl.Records(time, None, {"load": column})
