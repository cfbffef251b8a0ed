"""LifeRegressor: its answers, awkward columns, and its manners in scikit-learn."""

import pickle
import subprocess
import sys
from decimal import Decimal

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl
from remlife._errors import quietly
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator
from support import held_out
from support.conditions import FAMILIES, KINDS, fleet, records

COLUMNS = fleet(300, seed=1, within=5000)
X = pd.DataFrame({name: COLUMNS[name] for name in ("load", "site")})
Y = np.rec.fromarrays([COLUMNS["failed"], COLUMNS["time"]])
# One level never fails, and another fails once, at once.
ODD = X.assign(site=["never"] * 3 + ["once"] + X["site"].tolist()[4:])
ODD_Y = np.rec.fromarrays([np.r_[[False] * 3, True, Y.f0[4:]], np.r_[50, 60, 70, 0.01, Y.f1[4:]]])
EXTRAPOLATING = "age-past-data", "median-past-data", "mostly-extrapolated"


def fitted(x=X, y=Y, family="weibull", **options):
    return rl.LifeRegressor(family).fit(x, y, **options)


def codes(model):
    return [caution.code for caution in model.regression_.warnings]


@pytest.mark.cautions(*EXTRAPOLATING, "poor-fit", "negative-lives", "shapes-differ", "relation-misfit")
@pytest.mark.parametrize("family", [*FAMILIES, *KINDS[1:]])
def test_each_answer_is_that_of_the_units_own_lifetime(family):
    model, plain, times = fitted(family=family), rl.regress(records(COLUMNS), family), [90, 0, 5, 400, 1500]
    lives, ages = [plain.at(row) for row in X[:3].to_dict("records")], np.array([0.5, 30, 200])
    assert model.predict_survival(X[:3], times) == pytest.approx(np.array([life.sf(times) for life in lives]), rel=1e-8)
    assert model.predict_survival(X[:3], 40, age=ages) == pytest.approx(
        [life.sf(age + 40) / life.sf(age) for life, age in zip(lives, ages, strict=True)]
    )
    left = np.array([life.mrl(ages) for life in lives])
    assert model.predict_remaining_life(X[:3], [ages]) == pytest.approx(left, rel=1e-5)
    assert model.predict_remaining_life(X[:3], ages) == pytest.approx(left.diagonal(), rel=1e-5)
    halves = [life.sf(median) / life.sf(0) for life, median in zip(lives, model.predict(X[:3]), strict=True)]
    assert halves == pytest.approx([0.5] * 3, abs=1e-9 if family in FAMILIES else 0.01)
    assert model.score(X, Y) == pytest.approx(plain.concordance, abs=1e-3 * (family == KINDS[2]))
    assert model.score(X, Y) == rl.concordance(Y.f1, Y.f0, life=model.predict(X)) > 0.55


def test_coxs_model_agrees_with_scikit_survival():
    load, failed, time = held_out.units()
    y = np.rec.fromarrays([failed, time], names="broke,hours")
    model = fitted(load[:100, None], y[:100], "cox")
    assert model.score(load[100:, None], y[100:]) == pytest.approx(0.6491935483870968, rel=1e-13)
    expected = [[0.916027222091, 0.659974485411, 0.278321931163], [0.755825174637, 0.265446559243, 0.016870904079]]
    assert model.predict_survival([[0.2], [0.9]], held_out.AGES) == pytest.approx(np.array(expected))


@pytest.mark.cautions(*EXTRAPOLATING, "outside-data", "poor-fit")
@pytest.mark.parametrize("family", ["weibull", "loglogistic", "lognormal", "cox"])
def test_far_conditions_and_ages_give_chances_and_medians_in_order(family):
    model, far = fitted(X[["load"]], family=family), {"load": [1e4, 3, 0, -20, -1e4]}
    for age in None, 100:
        chances = model.predict_survival(far, [0, 1e-300, 1, 1e3, 1e300], age=age)
        assert chances[:, 0].tolist() == [1] * 5
        assert (np.diff(chances) <= 0).all()
        assert (chances >= 0).all()
    medians = model.predict(far)
    assert (np.diff(np.r_[0, medians, np.inf]) > 0).all()
    assert model.predict_survival({"load": [-20]}, medians[3]) == pytest.approx(0.5)
    # One far row changes how the whole matrix is worked out.
    assert model.predict_survival(far, [9, 70])[1] == pytest.approx(model.predict_survival({"load": [3]}, [9, 70])[0])


def test_every_container_gives_one_answer():
    flag, code = X["load"] > 2.5, X["site"].map({"a": 1, "b": 2, "c": 3})
    frame = X.assign(flag=flag)
    expected = fitted(frame).predict(frame)
    lists = frame.to_dict("list")
    for same in (
        frame.astype({"load": "Float64", "site": "string", "flag": "boolean"}),
        frame.astype({"site": "category", "flag": object}).set_axis([7, ("a", 1), "flag"], axis=1),
        frame.assign(site=code.astype("category"), flag=flag.astype("Int8")).set_index(X.index[::-1]),
        frame.assign(load=X["load"].map(Decimal)),
        pl.DataFrame(lists, schema_overrides={"site": pl.Categorical}),
        pl.DataFrame(lists, schema_overrides={"site": pl.Enum(["c", "z", "a", "b"])}),
        frame.to_numpy(),
        frame.to_numpy().tolist(),
        sparse.csr_matrix(pd.get_dummies(frame).to_numpy(float)),
        StandardScaler().fit_transform(pd.get_dummies(frame, drop_first=True)),
    ):
        assert fitted(same).predict(same) == pytest.approx(expected)
    model = fitted(frame, pl.DataFrame({"failed": Y.f0, "time": Y.f1}))
    assert model.predict(frame.iloc[:, ::-1].assign(spare=None)) == pytest.approx(expected)
    assert (model.feature_names_in_.tolist(), model.n_features_in_) == (["load", "site", "flag"], 3)
    assert not hasattr(model.fit(frame.set_axis([0, 1, 2], axis=1), Y), "feature_names_in_")


@pytest.mark.cautions("levels-pooled", "unseen-level", "redundant-columns", "poor-fit")
@pytest.mark.parametrize("family", KINDS[:2])
def test_rare_and_unseen_levels_are_pooled_however_they_are_encoded(family):
    new = pd.DataFrame({"load": 2.0, "site": ["a", "b", "never", "once", "unseen"]})
    pooled = rl.regress(rl.Records(ODD_Y.f1, ODD_Y.f0, ODD), family, {"site": "pooled"})
    model = fitted(ODD, ODD_Y, family)
    assert model.predict_remaining_life(new) == pytest.approx(pooled.predict(new)["remaining_life"].to_numpy())
    assert np.ptp(np.log(expected := model.predict(new))) < 1
    levels = [["a", "b", "unseen", "c", "never", "once"]]
    for encoder in OneHotEncoder(handle_unknown="ignore"), OneHotEncoder(categories=levels, sparse_output=False):
        columns = make_column_transformer((encoder, ["site"]), (StandardScaler(), ["load"]), sparse_threshold=1)
        pipeline = make_pipeline(columns, rl.LifeRegressor(family)).fit(ODD, ODD_Y)
        with pytest.warns(rl.RemlifeWarning, match="level of 1 row of 'x0 to x.' was never seen"):
            assert pipeline.predict(new) == pytest.approx(expected, rel=1e-4)


def test_an_unseen_level_among_common_ones_is_their_mean():
    with pytest.warns(rl.RemlifeWarning, match="never seen"):
        *seen, unseen = np.log(fitted().predict({"load": [2] * 4, "site": list("abcz")}))
    assert unseen == pytest.approx(np.mean(seen))


@pytest.mark.cautions("levels-pooled")
def test_a_rare_flag_is_pooled_alone_and_stays_a_number():
    frame = pd.get_dummies(X, dtype=float)
    frame.insert(1, "volts", np.where((ODD["site"] == "never") & (frame["site_a"] == 0), 12, 10))
    model = fitted(frame, ODD_Y[np.r_[:3, 4, 4:300]])
    assert list(model.regression_.records.to_frame().columns[2:]) == ["load", "volts", "site_a to site_c"]
    low, middle, high = np.log(model.predict(frame.iloc[[0, 0, 0]].assign(volts=[10, 11, 12])))
    assert low < middle == pytest.approx((low + high) / 2)


@pytest.mark.cautions("redundant-columns", "boundless-effect", "levels-pooled", "levels-merged", "unseen-level")
@pytest.mark.parametrize("family", KINDS)
def test_columns_that_the_data_cannot_judge_are_left_out_and_named(family):
    y = np.rec.fromarrays([Y.f0 & (np.arange(300) > 2), Y.f1])
    visits = np.r_[1, 2, 3, np.zeros(297)]
    model = fitted(X.assign(same=1, twice=2 * X["load"], visits=visits), y, family)
    said = " ".join(model.regression_.warnings)
    assert all(f"leaves out '{name}'" in said for name in ("same", "twice", "visits"))
    assert model.regression_.params == pytest.approx(fitted(X, y, family).regression_.params)
    with pytest.warns(rl.RemlifeWarning, match="'same', which never varied"):
        model.predict(X.assign(same=2, twice=0, visits=0))
    nested = X.assign(maker=X["site"] == "a", plant=X["site"].str.upper())
    assert fitted(nested, Y, family).score(nested, Y) == pytest.approx(fitted(X, Y, family).score(X, Y), abs=0.01)


@pytest.mark.cautions("boundless-effect")
def test_a_column_that_gives_the_outcome_away_takes_no_other_with_it():
    model = fitted(pd.DataFrame({"leak": np.arange(300.0), "load": X["load"]}), Y[np.argsort(Y.f1)], "cox")
    assert (list(model.regression_.params), codes(model)[0]) == (["load"], "boundless-effect")


@pytest.mark.cautions("levels-merged", "unseen-level")
def test_a_proportional_mrl_merges_rare_levels():
    model = fitted(ODD, ODD_Y, KINDS[2])
    assert codes(model) == ["levels-merged"]
    assert np.ptp(np.log(model.predict(ODD[:9].assign(load=2)))) < 1


@pytest.mark.cautions("redundant-columns", "few-failures", "extrapolated-mean", *EXTRAPOLATING)
def test_with_no_column_left_it_is_the_plain_fit():
    y = np.rec.fromarrays([[True, False, False], [4.0, 3, 9]])
    plain = rl.fit(rl.LifeData(y.f1, y.f0), "lognormal")
    assert fitted(np.ones((3, 1)), y, "lognormal").predict([[5]]) == pytest.approx(plain.quantile(0.5))
    assert fitted(np.ones((300, 1)), Y, "cox").predict([[5]]) == pytest.approx(np.median(Y.f1), rel=0.05)
    with pytest.raises(rl.FitError, match="no maximum even with no covariate"):
        fitted([[1], [2]], np.rec.fromarrays([[True, True], [4, 4]]))


@pytest.mark.cautions("levels-pooled", "poor-fit")
@pytest.mark.parametrize("family", KINDS[:2])
def test_weights_entry_order_and_the_unit_of_time(family):
    count, entry = np.arange(1, 301) % 3, ODD_Y.f1 * (np.arange(300) % 2) / 2
    model = fitted(ODD, np.rec.fromarrays([ODD_Y.f0, ODD_Y.f1, entry]), family, sample_weight=count)
    plain = rl.regress(rl.Records(ODD_Y.f1, ODD_Y.f0, ODD, count, entry), family, {"site": "pooled"})
    assert model.regression_.params == pytest.approx(plain.params)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(300), count))
    y = np.rec.fromarrays([ODD_Y.f0, ODD_Y.f1 * 1e9, entry * 1e9])[rows]
    repeated = fitted(ODD.iloc[rows], y, family)
    assert repeated.predict(ODD) / 1e9 == pytest.approx(model.predict(ODD), rel=1e-4)
    assert repeated.score(ODD.iloc[rows], y) == pytest.approx(plain.concordance, rel=1e-4)


@pytest.mark.cautions("levels-pooled", "unseen-level", "poor-fit", "no-pairs")
def test_it_works_in_a_search_and_through_a_pickle():
    columns = make_column_transformer((OneHotEncoder(handle_unknown="ignore"), ["site"]), remainder="passthrough")
    grid = {"liferegressor__family": [rl.Weibull, "cox"]}
    search = GridSearchCV(make_pipeline(columns, rl.LifeRegressor()), grid, cv=2, n_jobs=2, error_score="raise")
    with joblib.parallel_config("threading"):
        search.fit(ODD, ODD_Y)
    assert (search.cv_results_["mean_test_score"] > 0.55).all()
    assert pickle.loads(pickle.dumps(search)).predict(ODD).tolist() == search.predict(ODD).tolist()
    folds = [(np.arange(3, 300), np.arange(3))]
    with pytest.warns(rl.RemlifeWarning, match="cannot judge any model"):
        assert cross_val_score(rl.LifeRegressor(), ODD, ODD_Y, cv=folds).tolist() == [0.5]
    with pytest.raises(NotFittedError):
        clone(search.best_estimator_[-1]).predict_survival(X, 1)


@pytest.mark.cautions("few-failures", "poor-fit")
def test_what_rests_on_no_data_is_cautioned():
    young = fitted(X[["load"]], np.rec.fromarrays([Y.f1 < 12, Y.f1.clip(max=12)]), "loglogistic")
    with pytest.warns(rl.RemlifeWarning, match="median life lies past 12"):
        young.predict(X)
    with pytest.warns(rl.RemlifeWarning, match="The data end before age 13"):
        young.predict_survival(X, [3, 13])
    noise = np.random.default_rng(0).normal(size=(24, 22))
    with pytest.warns(rl.RemlifeWarning, match="draws 9 effects from 2. failures"):
        fitted(noise[:, :9], Y[:24], "exponential")
    with pytest.raises(rl.FitError, match="cannot tell the effects of 22 covariates from 9 failures"):
        fitted(noise, np.rec.fromarrays([np.arange(24) < 9, Y.f1[:24]]), "cox")
    endless = np.rec.fromarrays([Y.f0, Y.f1**3])
    with pytest.warns(rl.RemlifeWarning) as caught:
        assert np.isinf(fitted(X[:40], endless[:40], "loglogistic").predict_remaining_life(X[:2])).all()
    assert "infinite-mrl" in [each.message.args[0].code for each in caught]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted(y=Y.f1), "y must be a structured array"),
        (lambda: fitted(y=Y[["f1", "f0"]]), "Swap them"),
        (lambda: fitted(y=Y[1:]), "y has length 299 but X has length 300"),
        (lambda: fitted(y=pd.DataFrame(Y)[::-1]), "different orders"),
        (lambda: fitted(y=np.rec.fromarrays([Y.f0 & False, Y.f1])), "no failures"),
        (lambda: fitted(family="gamma"), "family must be one of"),
        (lambda: fitted(X.assign(load=X["load"].astype("Float64").shift())), r"load\[0\] \(row 1\) is (nan|.missing)"),
        (lambda: fitted(X.assign(site=X["site"].shift())), r"site\[0\] \(row 1\) is .missing"),
        (lambda: fitted(X.assign(serial=[f"S{row}" for row in range(300)])), "'serial' has 300 levels"),
        (lambda: fitted(X[["load", "load"]]), "several columns named 'load'"),
        (lambda: fitted(pl.LazyFrame({"load": X["load"].to_numpy()})), "Collect it first"),
        (lambda: rl.LifeRegressor(transforms={"lod": "log"}).fit(X, Y), "'lod', given in transforms"),
        (lambda: fitted().predict(X[["load"]]), "no column 'site'"),
        (lambda: fitted().predict(X.assign(load="high")), "must be a number"),
        (lambda: fitted().predict_survival(X, [-1]), "times is -1"),
        (lambda: fitted().predict_remaining_life(X, [0, 50]), "give them as a row"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rl.DataError, match=message):
        call()


class AllFailed(rl.LifeRegressor):
    """Takes the plain targets that scikit-learn's checks give."""

    def lives(self, y):
        if y is None:
            return None
        ages = np.exp(np.tanh(np.asarray(y).real.astype(float).ravel() / 5))
        return np.rec.fromarrays([ages > 0, ages])

    def fit(self, X, y, sample_weight=None):
        return super().fit(X, self.lives(y), sample_weight)

    def score(self, X, y, sample_weight=None):
        return super().score(X, self.lives(y), sample_weight)


def test_scikit_learns_own_checks():
    # These ask about a plain y, or for scikit-learn's very words in a refusal.
    others = "supervised_y", "empty_data_messages", "nan_inf", "fit2d_1sample", "array_api"
    with quietly():
        for estimator, check in estimator_checks_generator(AllFailed()):
            if not any(words in check.func.__name__ for words in others):
                check(estimator)


def test_scikit_learn_is_needed_only_to_make_one():
    program = """if True:
        import sys, remlife
        print("LifeRegressor" in dir(remlife), remlife.concordance.__name__, "sklearn" in sys.modules)
        sys.modules["sklearn"] = None
        from remlife import *
        LifeRegressor()
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "concordance", "False"]
    assert "ImportError: LifeRegressor needs scikit-learn" in done.stderr
    assert "remlife[sklearn]" in done.stderr
