"""A regression as a scikit-learn estimator."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import announce
from remlife.cautions import _learning
from remlife.learning._extra import BaseEstimator
from remlife.learning._inputs import Features, lives_of
from remlife.learning._learn import learn
from remlife.learning._predictor import NewRows
from remlife.learning._scores import concordant_share
from remlife.models._family import Family
from remlife.regression._regress import FAMILIES


class LifeRegressor(BaseEstimator):  # type: ignore[misc]
    """A regression of life for scikit-learn's pipelines and searches. It needs the extra ``remlife[sklearn]``.

    ``predict`` gives each unit's median life, so a larger number is a longer life, and not a higher risk.

    It fits what ``regress`` fits, but gives way where that would refuse a covariate. A category that has a level with
    under five failures is pooled, whether it comes as text or one-hot. A column that is constant, collinear or without
    bound in its effect is left out. A level that was never seen is taken as a typical one. Each raises a caution.

    Give one row for each unit, and put an imputer first if values are missing. A pipeline passes on only ``predict``
    and ``score``. For the other answers, ask its last step, as in
    ``pipeline[-1].predict_survival(pipeline[:-1].transform(X), times)``.

    Parameters
    ----------
    family : str or Family, default "weibull"
        Any that ``regress`` takes, "cox" among them.
    transforms : dict, optional
        As for ``regress``, such as ``{"temp": "arrhenius"}``. An array's columns go by their places from 0.

    Attributes
    ----------
    regression_ : Regression
        The fitted model, with its coefficients, checks and cautions. An array's columns are named "x0", "x1" and so on.
    n_features_in_ : int
        The number of columns that it was fitted to.
    feature_names_in_ : array of str
        Their names, if it was fitted to a frame whose names are all text.

    Raises
    ------
    ImportError
        If scikit-learn is not installed.

    See Also
    --------
    regress : The same models, with strata, interactions, intervals and limits.
    brier_score, plot_calibration : Judge ``predict_survival`` on held-out units.

    Examples
    --------
    >>> import remlife as rl
    >>> motors = rl.example_records("imotor").to_frame()
    >>> X, y = motors[["temp"]], motors[["failed", "time"]]
    >>> model = rl.LifeRegressor("weibull", {"temp": "arrhenius"}).fit(X, y)
    >>> round(model.regression_.activation_energy, 3), round(model.score(X, y), 2)
    (0.838, 0.84)
    """

    def __init__(self, family: str | type[Family] = "weibull", transforms: Mapping[Any, str] | None = None) -> None:
        self.family = family
        self.transforms = transforms

    @ignoring_float_errors
    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit life to the columns.

        Parameters
        ----------
        X : frame, array or sparse matrix
            A row for each unit. Text and declared categories are categories. No value may be missing.
        y : structured array or frame
            Whether each unit failed, and then its age at failure or last sight, under any names. A third field is
            the age at which observation began, for late entry.
        sample_weight : array of floats, optional
            The number of units that each row stands for. Do not scale it to add up to 1.

        Returns
        -------
        LifeRegressor
            Itself.

        Raises
        ------
        DataError
            If a value is missing or out of range, or nothing has failed.
        FitError
            If the family cannot be fitted to these lives at all, or very many columns separate them.

        Warns
        -----
        RemlifeWarning
            ``levels-pooled``, ``levels-merged``, ``redundant-columns`` and ``boundless-effect`` say how awkward
            columns were met, and ``overfitted`` that they are too many. The others are those of ``regress``.

        Examples
        --------
        >>> import numpy as np
        >>> import remlife as rl
        >>> motors = rl.example_records("imotor").to_frame()
        >>> y = np.rec.fromarrays([motors["failed"], motors["time"]])
        >>> rl.LifeRegressor("cox").fit(motors[["temp"]], y).feature_names_in_.tolist()
        ['temp']
        """
        family = _checks.choice(getattr(self.family, "family", self.family), "family", FAMILIES)
        features = Features(X)
        self._predictor = learn(features, lives_of(y, sample_weight, features), family, self.transforms)
        self.regression_, self.n_features_in_ = self._predictor.regression, len(features)
        if features.named_in_text:
            self.feature_names_in_ = np.array(list(features), dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        announce(self.regression_.warnings)
        return self

    def _cases(self, X: Any) -> NewRows:
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(self)
        return self._predictor.cases(X)

    @ignoring_float_errors
    def predict(self, X: Any) -> Floats:
        """The median life of a new unit under each row's conditions.

        Parameters
        ----------
        X : frame, array or sparse matrix
            The columns that it was fitted to. Those of two frames are matched by name, and any others by position.

        Returns
        -------
        array
            An age for each row, in the unit of ``y``. For a function that wants a risk, give its negative.

        Warns
        -----
        RemlifeWarning
            ``median-past-data`` if most medians lie past the oldest age in the data; ``unseen-level`` and
            ``outside-data`` for conditions that the data did not have.

        Examples
        --------
        >>> import remlife as rl
        >>> motors = rl.example_records("imotor").to_frame()
        >>> model = rl.LifeRegressor(transforms={"temp": "arrhenius"}).fit(motors[["temp"]], motors[["failed", "time"]])
        >>> model.predict({"temp": [170, 190]}).round().tolist()
        [4771.0, 1850.0]
        """
        medians = (cases := self._cases(X)).medians()
        announce(cases.cautions)
        return medians

    @ignoring_float_errors
    def predict_survival(self, X: Any, times: ArrayLike, *, age: ArrayLike | None = None) -> Floats:
        """The chance that each unit outlasts each of some times.

        Parameters
        ----------
        X : frame, array or sparse matrix
            As for ``predict``.
        times : float or array
            Ages from new; or with ``age``, further running times.
        age : float or array, optional
            The age that the units are known to have reached: one number, or one for each row.

        Returns
        -------
        array
            A row for each unit and a column for each time. For a single number, a value for each unit.

        Warns
        -----
        RemlifeWarning
            ``age-past-data`` if the times go past the oldest age in the data; ``unseen-level`` and ``outside-data``.

        Examples
        --------
        At the end of a pipeline, transform the columns with the steps before it.

        >>> import remlife as rl
        >>> from sklearn.pipeline import make_pipeline
        >>> from sklearn.preprocessing import StandardScaler
        >>> motors = rl.example_records("imotor").to_frame()
        >>> X, y = motors[["temp"]], motors[["failed", "time"]]
        >>> pipeline = make_pipeline(StandardScaler(), rl.LifeRegressor()).fit(X, y)
        >>> pipeline[-1].predict_survival(pipeline[:-1].transform(X[[10, 20]]), [1000, 3000]).round(2).tolist()
        [[0.99, 0.85], [0.91, 0.09]]
        """
        survival = (cases := self._cases(X)).survival(times, age)
        announce(cases.cautions)
        return survival

    @ignoring_float_errors
    def predict_remaining_life(self, X: Any, age: ArrayLike = 0.0) -> Floats:
        """The mean life left to each unit, given that it has reached an age.

        Parameters
        ----------
        X : frame, array or sparse matrix
            As for ``predict``.
        age : float or array, default 0
            One number, or one for each row. For several ages to a unit, give a matrix: with one row for all the units,
            such as ``[[0, 500, 1000]]``, or with a row for each.

        Returns
        -------
        array
            A value for each unit; or for a matrix of ages, a row for each.

        Warns
        -----
        RemlifeWarning
            ``mostly-extrapolated`` if over half of the life left lies past the data; ``infinite-mrl`` if it is
            infinite, as a loglogistic's can be; ``unseen-level`` and ``outside-data``.

        Examples
        --------
        >>> import remlife as rl
        >>> motors = rl.example_records("imotor").to_frame()
        >>> model = rl.LifeRegressor(transforms={"temp": "arrhenius"}).fit(motors[["temp"]], motors[["failed", "time"]])
        >>> model.predict_remaining_life({"temp": [150, 170]}, age=[9000, 500]).round().tolist()
        [6086.0, 4309.0]
        """
        lives = (cases := self._cases(X)).remaining_life(age)
        announce(cases.cautions)
        return lives

    @ignoring_float_errors
    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """The concordance of ``predict``: the share of pairs of units that it puts in the right order.

        Parameters
        ----------
        X, y, sample_weight
            As for ``fit``.

        Returns
        -------
        float
            Higher is better: 0.5 is chance, and 1 is perfect.

        Warns
        -----
        RemlifeWarning
            ``no-pairs`` if no unit is known to have outlasted another. The score is then 0.5 for every model, so that
            a fold with no failures does not spoil a search.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = rl.example_records("capacitor").to_frame()
        >>> X, y = parts[["temperature", "voltage"]], parts[["failed", "time"]]
        >>> round(rl.LifeRegressor("cox").fit(X, y).score(X, y), 3)
        0.712
        """
        cases = self._cases(X)
        share = concordant_share(lives_of(y, sample_weight, cases.features), -cases.laws.medians(cases.design))
        announce([*cases.cautions, *[_learning.NO_PAIRS] * (share is None)])
        return 0.5 if share is None else share

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags

        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.regressor_tags, tags.target_tags.required = "regressor", RegressorTags(), True
        tags.input_tags.sparse = tags.input_tags.string = True
        return tags
