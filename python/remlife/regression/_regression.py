"""A fitted regression."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError, announce
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._frames import is_frame, records_of_frame
from remlife.data._records import Records
from remlife.fitting._check import Check
from remlife.regression import _comparisons, _effects, _life_stress, _lives, _plots, _summary
from remlife.regression._accelerated import Accelerated
from remlife.regression._cox import risk_sets
from remlife.regression._cumulative import CUMULATIVE, PRESENT, Cumulative
from remlife.regression._model_test import ModelTest
from remlife.regression._prediction import Running, predicted
from remlife.regression._solution import Solution
from remlife.regression._unit_life import UnitLife, unit_life

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


class Regression(Saveable, Shown, saved_as="regression"):
    """Life as a function of each unit's conditions: the result of ``remlife.regress``.

    Attributes
    ----------
    family : str
        The model's name, such as "weibull" or "cox".
    records : Records
        Those that it was fitted to.
    exposure : str
        "cumulative" if each spell of a unit uses up its life, as in a step-stress test; otherwise "present".
    params : dict
        Each coefficient. A number's is under its name, and is for its transformed value. A level's is "site=b", against
        the first level in sorted order. An interaction's is "temp:load". An accelerated life also has an "intercept"
        and a "sigma". Coefficients add to ln(life), or to life itself for the normal and the smallest extreme value; to
        ln(hazard) for Cox's model; and to ln(MRL) for a proportional MRL.
    se : dict
        The standard error of each of ``params``.
    covariance : array
        Of the estimates, in the order of ``params``.
    loglik : float or None
        The log-likelihood. Cox's is partial. A proportional MRL has none.
    null_loglik : float or None
        The same with no covariates.
    aic : float or None
        Akaike's criterion; lower is better. Cox's compares only with other Cox models that have the same strata.
    check : Check
        Observed against expected failures.
    shape_test : ModelTest or None
        For an accelerated life with enough stress levels: whether they share a shape.
    relation_test : ModelTest or None
        For an accelerated life with enough stress levels: whether they follow the fitted relation.
    proportional_hazards : ModelTest or None
        For Cox's model: whether each effect is the same at all ages.
    concordance : float or None
        The share of comparable pairs in which the unit at higher risk failed first. None for interval data, and
        under cumulative exposure.
    activation_energy : float or None
        In electronvolts, for an accelerated ln(life) with one Arrhenius or Eyring covariate that is in no interaction.
        ``interval`` gives its limits, under the name of that covariate.
    warnings : tuple of Caution
        The cautions about the fit and its checks.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.regress(rl.example_records("capacitor"), "cox")
    >>> {name: round(value, 4) for name, value in model.params.items()}, round(model.concordance, 2)
    ({'temperature': 0.0769, 'voltage': 0.0133}, 0.71)
    """

    _saved_from: ClassVar[Mapping[str, str]] = {"solution": "_solution"}

    def __init__(self, _solution: Solution, warnings: tuple[Caution, ...]) -> None:
        self._solution, self._warnings = _solution, warnings

    @property
    def family(self) -> str:
        """The model's name, such as "weibull" or "cox"."""
        return self._solution.family

    @property
    def records(self) -> Records:
        """The records that it was fitted to."""
        return self._solution.records

    @property
    def exposure(self) -> str:
        """What conditions that change do: "cumulative" if each spell uses up life, and otherwise "present"."""
        return CUMULATIVE if isinstance(self._solution, Cumulative) else PRESENT

    @property
    @ignoring_float_errors
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about the fit and its checks."""
        # A model that was loaded has them all already.
        known = {caution.code for caution in self._warnings}
        return (*self._warnings, *(each for each in self._solution.diagnosis.cautions if each.code not in known))

    @property
    def params(self) -> dict[str, float]:
        """Each coefficient by name, with the "intercept" and "sigma" of an accelerated life."""
        return self._solution.parameters()[0]

    @property
    def se(self) -> dict[str, float]:
        """The standard error of each of ``params``."""
        params, root = self._solution.parameters()
        return {name: math.hypot(*errors) for name, errors in zip(params, root.tolist(), strict=True)}

    @property
    @ignoring_float_errors
    def covariance(self) -> Floats:
        """The covariance matrix of the estimates, in the order of ``params``."""
        root = self._solution.parameters()[1]
        return np.asarray(np.einsum("ik,jk->ij", root, root))

    @property
    def loglik(self) -> float | None:
        """The log-likelihood: partial for Cox's model, and None for a proportional MRL."""
        return self._solution.loglik

    @property
    @ignoring_float_errors
    def null_loglik(self) -> float | None:
        """The log-likelihood with no covariates; None for a proportional MRL."""
        return self._solution.null_loglik

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, from ``loglik``; None for a proportional MRL."""
        return None if self.loglik is None else 2 * self._solution.degrees - 2 * self.loglik

    @property
    @ignoring_float_errors
    def check(self) -> Check:
        """The check of observed against expected failures."""
        return self._solution.diagnosis.check

    @ignoring_float_errors
    def _test(self, name: str) -> ModelTest | None:
        return self._solution.diagnosis.tests.get(name)

    @property
    def shape_test(self) -> ModelTest | None:
        """Whether an accelerated life's stress levels share a shape; None where that cannot be tested."""
        return self._test("common-shape")

    @property
    def relation_test(self) -> ModelTest | None:
        """Whether an accelerated life's stress levels follow the fitted relation; None where that cannot be tested."""
        return self._test("relation")

    @property
    def proportional_hazards(self) -> ModelTest | None:
        """Whether each effect in Cox's model is the same at all ages; None where that cannot be tested."""
        return self._test("proportional-hazards")

    @cached_property
    def concordance(self) -> float | None:
        """The share of comparable pairs in which the unit at higher risk failed first, where ages can say."""
        solution = self._solution
        if _lives.has_intervals(solution.training.rows) or isinstance(solution, Cumulative):
            return None
        # Only the order of the risks matters, and a predictor may be in units of age.
        slopes = np.r_[0, solution.coefficients[1:]]
        agreeing, pairs = risk_sets(solution.training).concordant_pairs(
            solution.risk_sign * slopes / (np.abs(slopes).sum() or 1)
        )
        return agreeing / pairs if pairs else None

    @property
    def activation_energy(self) -> float | None:
        """The coefficient of a lone Arrhenius or Eyring term in ln(life), in electronvolts; otherwise None."""
        name = _summary.arrhenius_term(self._solution)
        return None if name is None else self.params[name]

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """Wald limits for a parameter. Those of sigma are from its logarithm.

        They are too narrow on a handful of failures. Under cumulative exposure they are by likelihood ratio instead.

        Parameters
        ----------
        name : str
            A key of ``params``.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float
            The lower limit.
        upper : float
            The upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> [round(limit, 2) for limit in model.interval("temp")]
        [0.72, 0.96]
        """
        rows = {row.name: row for row in _summary.parameters(self._solution, level)}
        row = rows[_checks.choice(name, "name", rows)]
        return row.lower, row.upper

    @ignoring_float_errors
    def at(self, conditions: Mapping[str, Any] | None = None, /, **values: Any) -> UnitLife:
        """The lifetime of a unit under given conditions, with its uncertainty.

        Parameters
        ----------
        conditions : dict, optional
            Values by covariate, for names that cannot be keywords.
        **values : float or str
            The value of each covariate and of any strata, as in the data: before its transform.

        Returns
        -------
        UnitLife
            A lifetime model, which policies, renewal and systems take.

        Raises
        ------
        DataError
            If a covariate is missing or unknown, or a level was never seen.

        Warns
        -----
        RemlifeWarning
            ``outside-data`` if a value lies beyond the data by over half their range; ``mostly-extrapolated`` if over
            half of the mean life lies past them; ``negative-lives`` or ``impossible-hazard`` if the model does not suit
            these conditions; and those of any check that the model fails. Where harsher conditions took other units
            through most of their life, ``mostly-extrapolated`` gives way to ``long-extrapolation``, which comes only
            if over 90% of the mean life lies past the oldest age in the data.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> round(rl.age_replacement(model.at(temp=130), planned_cost=1, failure_cost=5).age, -2)
        23900.0
        """
        life = unit_life(
            self._solution,
            self._solution.checked({} if conditions is None else conditions) | values,
            of_fit := fitting_cautions(self),
        )
        announce(caution for caution in life.warnings if caution not in of_fit)
        return life

    @ignoring_float_errors
    def predict(
        self,
        records: Records | Any = None,
        horizon: ArrayLike | None = None,
        *,
        level: float = 0.95,
        age: str | ArrayLike | None = None,
    ) -> pl.DataFrame:
        """The outlook of every unit that is still running, if its conditions stay as they are.

        Under cumulative exposure, a unit's start–stop rows say how much life it has used. A unit with one row is taken
        to have had those conditions from new.

        Parameters
        ----------
        records : Records or frame, optional
            By default those that the model was fitted to. Their failures are passed over, and so is any start–stop
            row after which the same label goes on. In a pandas or polars frame, or a dict of columns, every row is a
            running unit. It needs a column for each covariate, and may have a "label".
        horizon : float or array, optional
            The running time ahead: one number, or one for each row of the records.
        level : float, default 0.95
            The confidence level of the limits and of the range.
        age : str, float or array, optional
            For a frame, the units' present ages: a column's name, one number, or one for each row. By default it is
            the column "age", if there is one that is no covariate. Otherwise the units are new.

        Returns
        -------
        polars.DataFrame
            A row for each running unit, in their order. "label" is its label, or its place among the records from 0.
            "remaining_life" is the mean at its "age", between the limits "lower" and "upper". "probability" is its
            chance of failing within the horizon, if one was given. This one unit will probably fail after a further
            time between "earliest" and "latest". "tail_share" is the part of its life left that lies past the data:
            for an accelerated life, past the furthest that any unit got, once its age is converted to these conditions.
            Records with counts add "count".

        Raises
        ------
        DataError
            If the records lack a covariate, hold a level that was never seen, or have ages in another unit.

        Warns
        -----
        RemlifeWarning
            ``outside-data``, ``mostly-extrapolated`` and ``impossible-hazard``, as for ``at``; ``quiet-horizon`` if a
            chance is 0 only because the data have no failure at those ages; ``taken-as-new`` if a frame has columns
            that were not read, and no ages; and those of any failed check.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> fleet = rl.Records([9000], [0], {"temp": [150]}, label=["M17"])
        >>> unit = model.predict(fleet, horizon=2000).row(0, named=True)
        >>> unit["label"], round(unit["remaining_life"]), round(unit["probability"], 2)
        ('M17', 6086, 0.16)
        >>> model.predict({"temp": [150, 170], "hours": [9000, 500]}, age="hours")["remaining_life"].round().to_list()
        [6086.0, 4309.0]
        """
        of_frame = list[Caution]()
        if is_frame(records):
            records, of_frame = records_of_frame(records, [each.name for each in self._solution.terms.needed], age)
        elif age is not None:
            raise DataError("Records hold their own ages. Leave out age, or give a frame.")
        units = Running.of(self._solution, self.records if records is None else records)
        frame, cautions = predicted(units, horizon, level)
        announce([*of_frame, *cautions])
        return frame

    @ignoring_float_errors
    def acceleration_factor(self, test: Mapping[str, Any], use: Mapping[str, Any]) -> float:
        """How many times longer life is in use than on test. It needs an accelerated ln(life).

        Parameters
        ----------
        test, use : dict
            The two sets of conditions. A covariate that is the same in both may be left out, unless it interacts.

        Returns
        -------
        float
            Life in use over life on test, which is the same for every percentile.

        Raises
        ------
        DataError
            Unless the family is the Weibull, lognormal, loglogistic or exponential.

        Warns
        -----
        RemlifeWarning
            ``outside-data`` if a condition of use lies beyond the data by over half their range.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> round(model.acceleration_factor({"temp": 190}, use={"temp": 130}), 1)
        22.8
        """
        return self._acceleration(test, use, 0.95)[0]

    @ignoring_float_errors
    def acceleration_interval(
        self, test: Mapping[str, Any], use: Mapping[str, Any], level: float = 0.95
    ) -> tuple[float, float]:
        """Confidence limits for ``acceleration_factor``, by the method of ``interval``, on its logarithm.

        Parameters
        ----------
        test, use : dict
            The two sets of conditions, as for ``acceleration_factor``.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float
            The lower limit.
        upper : float
            The upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> [round(limit) for limit in model.acceleration_interval({"temp": 190}, use={"temp": 130})]
        [15, 35]
        """
        _, lower, upper = self._acceleration(test, use, level)
        return lower, upper

    def _acceleration(self, test: Mapping[str, Any], use: Mapping[str, Any], level: float) -> list[float]:
        solution = self._solution
        if not _summary.accelerates(solution):
            raise DataError(
                f"In a {self.family} regression, conditions do not multiply life by one factor. "
                "Use the Weibull, lognormal, loglogistic or exponential family."
            )
        given = solution.checked(use), solution.checked(test)
        needed = {*given[0], *given[1], *(name for pair in solution.terms.interactions for name in pair)}
        same = {name: value for name, value in solution.conditions_of(0).items() if name not in needed}
        announce(solution.terms.cautions(solution.place(same | given[0]).design, True))
        change = solution.contrast(same | given[0], same | given[1], _checks.normal_quantile(level))
        return [math.exp(min(each, 709)) for each in change]

    @ignoring_float_errors
    def to_frame(self, level: float = 0.95) -> pl.DataFrame:
        """The parameters, as a table.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the limits.

        Returns
        -------
        polars.DataFrame
            A row for each parameter: its "name", "estimate", "se", "lower", "upper" and the "pvalue" for no effect,
            which is null for the intercept and sigma.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.regress(rl.example_records("capacitor")).to_frame()["name"].to_list()
        ['intercept', 'temperature', 'voltage', 'sigma']
        """
        import polars as pl

        return pl.DataFrame([row._asdict() for row in _summary.parameters(self._solution, level)])

    @ignoring_float_errors
    def fits_by_level(self, p: float = 0.1, level: float = 0.95) -> pl.DataFrame:
        """The family fitted to each stress level by itself, beside what the regression says of that level.

        ``shape_test`` says whether the shapes differ by more than chance, and ``relation_test`` whether the lives do.

        Parameters
        ----------
        p : float, default 0.1
            The share failed at the life that is compared. The default gives B10.
        level : float, default 0.95
            The confidence level of the limits.

        Returns
        -------
        polars.DataFrame
            A row for each set of conditions, from the mildest. After the covariates come its "units", its "failures",
            the family's parameters, and its own "life" between "lower" and "upper". Those are null where too few units
            failed. "model_life" is the regression's.

        Raises
        ------
        DataError
            For Cox's model, a proportional MRL or cumulative exposure, or with over 24 sets of conditions.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> model.fits_by_level()["shape"].round(1).to_list()
        [None, 2.9, 1.7, 9.0]
        """
        import polars as pl

        rows = _comparisons.by_level(self._solution, _checks.share(p, "p"), _checks.share(level, "level"))
        figures = pl.DataFrame(rows).drop("conditions").unnest("params").cast({pl.Null: pl.Float64})
        conditions = pl.DataFrame([row["conditions"] for row in rows])
        return conditions.rename(lambda name: f"{name} (covariate)" if name in figures else name).hstack(figures)

    @ignoring_float_errors
    def compare_families(
        self, use: Mapping[str, Any] | None = None, p: float = 0.1, level: float = 0.95
    ) -> pl.DataFrame:
        """The same accelerated life under the Weibull, lognormal, loglogistic and exponential families.

        Families whose AIC is within about 2 of the best fit as well as it does, yet may differ widely in use. A normal
        or smallest extreme value regression is also compared with the other of those two.

        Parameters
        ----------
        use : dict, optional
            Conditions under which to give each family's life.
        p : float, default 0.1
            The share failed at that life. The default gives B10.
        level : float, default 0.95
            The confidence level of its limits.

        Returns
        -------
        polars.DataFrame
            A row for each "family" that can be fitted, the best first, with its "loglik" and "aic". With ``use``, it
            also has the "life" between "lower" and "upper".

        Raises
        ------
        DataError
            For Cox's model, a proportional MRL, or a model with pooled levels.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> best = model.compare_families({"temp": 130}).row(0, named=True)
        >>> best["family"], round(best["life"])
        ('weibull', 22797)
        """
        import polars as pl

        conditions, shares = self._use(use), (_checks.share(p, "p"), _checks.share(level, "level"))
        return pl.DataFrame(_comparisons.by_family(self._solution, conditions, *shares))

    def _use(self, use: Mapping[str, Any] | None) -> dict[str, float | str] | None:
        return None if use is None else self.at(use).conditions

    @ignoring_float_errors
    def plot_life_stress(
        self,
        ax: Axes | None = None,
        level: float = 0.95,
        *,
        use: Mapping[str, Any] | None = None,
        stress: str | None = None,
    ) -> Axes:
        """Draw life against a stress: the units tested, the median life, and B10 with its limits.

        Other covariates are held as in ``use``, or else at typical values, and each unit's age is converted to those.
        Under cumulative exposure a unit is drawn at its last stress, at the age that would have used as much life.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.
        use : dict, optional
            The conditions of use. The lines reach out to them.
        stress : str, optional
            The covariate on the horizontal axis; by default the number that moves life most.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. Their horizontal coordinate is the transformed stress, with its sign turned if need be
            so that the stress rises to the right.

        Raises
        ------
        DataError
            For Cox's model or a proportional MRL, or if no covariate is a number.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> ax = model.plot_life_stress(use={"temp": 130})
        """
        return _life_stress.life_stress_plot(self._solution, stress, self._use(use), ax, level)

    @ignoring_float_errors
    def plot(
        self,
        ax: Axes | None = None,
        level: float = 0.95,
        *,
        use: Mapping[str, Any] | None = None,
        separate: bool = False,
    ) -> Axes:
        """For an accelerated life, draw the probability plot by stress level. For the others, ``plot_effects``.

        Under cumulative exposure all the units form one line, as if held at ``use`` or at the mildest stress tested.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.
        use : dict, optional
            Conditions whose line, with its limits, is added to the probability plot.
        separate : bool, default False
            Draw each level's own fit, as in ``fits_by_level``, in place of the regression's parallel lines.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If ``use`` or ``separate`` is given for Cox's model or a proportional MRL.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"}).plot(use={"temp": 130})
        """
        if isinstance(self._solution, Accelerated):
            return _plots.probability_plot(self._solution, self._use(use), ax, level, separate)
        if use is not None or separate:
            raise DataError(f"A {self.family} regression has no probability plot. Draw model.at(use).plot_sf().")
        return self.plot_effects(ax, level)

    @ignoring_float_errors
    def plot_effects(self, ax: Axes | None = None, level: float = 0.95) -> Axes:
        """Draw the effect of each level, and of moving each number from its 10th percentile to its 90th.

        Only the 25 largest effects are shown.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.regress(rl.example_records("capacitor"), "cox").plot_effects()
        """
        return _plots.effects_plot(self._solution, ax, level)

    @ignoring_float_errors
    def summary(self, level: float = 0.95) -> str:
        """What each covariate does to life, in words; the parameters; the checks; and any cautions.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.

        Returns
        -------
        str
            Plain text. Printing the model gives the same at 95%.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
        >>> model.summary().splitlines()[1]
        'Changing temp from 150 to 220 shortens life: it multiplies life by 0.038 (95% interval 0.024 to 0.061).'
        """
        return _text.joined([*self._sections(level), *(f"Caution: {caution}" for caution in self.warnings)])

    def _sections(self, level: float = 0.95) -> Sequence[_text.Section]:
        solution = self._solution
        return [
            _summary.title(solution),
            *_effects.effect_sentences(solution, level),
            *_summary.relation_sentences(solution, level),
            _summary.parameter_table(solution, level),
            *_summary.check_sentences(solution, self.aic, self.concordance),
        ]

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Regression: {self.family} on {_text.listed(each.name for each in self._solution.terms.covariates)}>"


def fitting_cautions(model: Regression) -> list[Caution]:
    """Those that were issued when it was fitted, without its checks', which each result issues again."""
    return [caution for caution in model._warnings if caution not in model._solution.diagnosis.cautions]


def solution_of(model: Regression) -> Solution:
    """The package's own interface to a regression."""
    return model._solution
