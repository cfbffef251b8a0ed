"""Every family fitted, and ranked."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, FitError, announce
from remlife._message import concatenated, message_of
from remlife._notebook import Shown
from remlife._runtime import Progress, reporting
from remlife._saving import Saveable
from remlife.data._counts import CountedData
from remlife.data._life_data import LifeData, with_failures
from remlife.fitting._fit import Fit, estimate_of, limits_of, penalised
from remlife.fitting._fitting import fitted
from remlife.fitting._paper import probability_plot
from remlife.fitting._problem import Problem
from remlife.models._family import Family
from remlife.models.families._catalogue import FAMILIES, RICHER, families_named

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_SAME_AIC = 1e-6
# Differences in a criterion: one that is a reason to change families, and one that leaves a rival plausible.
CLEARLY_BETTER, PLAUSIBLE = 2.0, 4.0
_FAMILIAR = "exponential", "weibull", "gamma", "lognormal", "loglogistic"
_NEEDLESS = "no better than a plain Weibull"
_MOST_REASONS = 2


@dataclass(frozen=True, kw_only=True)
class Ranking(Saveable, Sequence[Fit], Shown, saved_as="ranking"):
    """The result of ``remlife.fit_all``: a sequence of the sound fits, lowest AIC first.

    Index it or loop over it as a list. Printing it gives a table.

    Attributes
    ----------
    fits : tuple of Fit
        The fits, in that order.
    rejected : dict
        For each family that was tried and is not ranked, the reason, by the family's name.

    Examples
    --------
    >>> import remlife as rl
    >>> ranking = rl.fit_all(rl.example("wang"), ["weibull", "lognormal", "gompertz", "exponentiated-weibull"])
    >>> [fit.family for fit in ranking]
    ['gompertz', 'weibull', 'lognormal']
    >>> list(ranking.rejected)
    ['exponentiated-weibull']
    """

    fits: tuple[Fit, ...]
    rejected: dict[str, str]

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Fit]: ...
    def __getitem__(self, index: int | slice) -> Fit | Sequence[Fit]:
        return self.fits[index]

    def __iter__(self) -> Iterator[Fit]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def preferred(self) -> Fit:
        """The fit to quote, which ``remlife fit`` leads with. Among so many, the lowest AIC is often luck.

        It is the Weibull unless that fails its check, or another distribution leads it by 4. An uncommon one
        must lead all the common ones by 4, and pays more for each further parameter as the failures grow in number.

        Returns
        -------
        Fit
            One of ``fits``.

        Examples
        --------
        >>> import remlife as rl
        >>> ranking = rl.fit_all(rl.example("amraam"), ["gamma", "weibull", "lognormal"])
        >>> ranking[0].family, ranking.preferred().family
        ('gamma', 'weibull')
        """
        if not self.fits:
            raise FitError("No family could be fitted. See rejected for the reasons.")
        if len(self.fits) == 1:
            return self.fits[0]
        order = best_first(self.fits, lambda fit: penalised(fit) + PLAUSIBLE * (fit.family not in _FAMILIAR))
        return customary(next((fit for fit in order if fit.check.adequate), self.fits[0]), self.fits)

    def to_frame(self) -> pl.DataFrame:
        """A row for each fit, the best first.

        Returns
        -------
        polars.DataFrame
            The columns ``family``, ``params`` (as text), ``loglik``, ``aic``, ``aicc``, ``bic`` and ``distance``, which
            mean what they do on a ``Fit``.

        Examples
        --------
        >>> import remlife as rl
        >>> table = rl.fit_all(rl.example("wang"), ["lognormal", "gompertz"]).to_frame()
        >>> table["family"].to_list(), table["aic"].round(1).to_list()
        (['gompertz', 'lognormal'], [222.7, 230.1])
        """
        import polars as pl

        return pl.DataFrame(
            [{**record, "params": _parameters(each)} for record, each in zip(records(self), self.fits, strict=True)]
        )

    @ignoring_float_errors
    def plot(
        self,
        ax: Axes | None = None,
        level: float = 0.95,
        *,
        paper: str | None = None,
        band: bool = False,
        best: int = 4,
    ) -> Axes:
        """Draw the leading fits on one probability plot, with the limits and the B10 of the ``preferred`` one.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level of the limits and the band.
        paper : str, optional
            The family that plots straight, as for ``Fit.plot``. By default the paper is that of the preferred fit.
        band : bool, default False
            Add the data's own band for the share failed, which holds at all ages at once.
        best : int, default 4
            How many fits to draw.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.fit_all(rl.example("weibull_complete"), ["weibull", "normal", "gamma"]).plot(paper="normal")
        """
        leading, further = self.preferred(), _checks.whole(best, "best", 1, 1000) - 1
        others = [estimate_of(each) for each in self.fits if each is not leading][:further]
        return probability_plot(limits_of(leading), others, ax, level, paper, band)

    def _sections(self) -> Sequence[_text.Section]:
        return [ranking_table(self), *not_ranked(self), *why_preferred(self)]

    def __str__(self) -> str:
        return _text.joined(self._sections())


def not_ranked(ranking: Ranking) -> list[str]:
    """Of many families, only the names are told."""
    if len(ranking.rejected) <= _MOST_REASONS:
        return ["Not ranked: " + reason for reason in ranking.rejected.values()]
    needless = [name for name, reason in ranking.rejected.items() if _NEEDLESS in reason]
    kinds = {
        "with no sound fit": [name for name in ranking.rejected if name not in needless],
        f"as {_NEEDLESS}": needless,
    }
    return [f"Not ranked, {why}: {', '.join(names)}." for why, names in kinds.items() if names]


def why_preferred(ranking: Ranking) -> list[str]:
    """A sentence, if that is not the first."""
    if not ranking or (preferred := ranking.preferred()) is (first := ranking[0]):
        return []
    lead = f"its lead of {_text.amount(preferred.aic - first.aic, None, 2)} could well be chance"
    return [
        f"The {_text.proper(preferred.family)} fit is the one to use. The {_text.proper(first.family)} has the lowest "
        f"AIC, but {lead if first.check.adequate else 'it fails the goodness-of-fit test'}."
    ]


def customary(best: Fit, fits: Iterable[Fit]) -> Fit:
    """The Weibull in its place, if that passes its check and is still plausible. A fit with parts to explain stays."""
    weibull = next((fit for fit in fits if fit.family == "weibull"), best)
    near = type(best.model) not in RICHER and weibull.aic < best.aic + PLAUSIBLE
    return weibull if near and weibull.check.adequate else best


def _parameters(each: Fit) -> str:
    return ", ".join(f"{name} {_text.number(value)}" for name, value in each.params.items())


def records(ranking: Ranking) -> list[dict[str, object]]:
    names = "family", "params", "loglik", "aic", "aicc", "bic"
    # Counts with no ages have no survival curve for a fit to miss.
    gaps = [None if isinstance(each.data, CountedData) else each.distance for each in ranking]
    return [
        {name: getattr(each, name) for name in names} | {"distance": gap}
        for each, gap in zip(ranking, gaps, strict=True)
    ]


def ranking_table(ranking: Ranking) -> _text.TextTable:
    rows = [
        [
            each.family,
            _parameters(each),
            f"{each.aic:,.1f}",
            f"{each.aic - ranking[0].aic:,.1f}",
            f"{each.distance:.3f}",
        ]
        for each in ranking
    ]
    return _text.TextTable(["family", "parameters", "AIC", "above best", "largest gap"], rows, text_columns=2)


def is_sound_richer_fit(model: object) -> bool:
    """Such a fit can show a turn of the failure rate that the test of trend misses."""
    return isinstance(model, Fit) and type(model.model) in RICHER and model.check.adequate


def earns_its_place(fit: Fit, others: Iterable[Fit]) -> bool:
    """One that holds the Weibull as a limit often beats it by AIC through chance, so it must do so more clearly."""
    if type(fit.model) not in RICHER:
        return True
    return penalised(fit) < min((penalised(other) for other in others if other.family == "weibull"), default=math.inf)


def without_needless(ranking: Ranking) -> Ranking:
    """For families that the user did not name."""
    needless = {
        each.family: f"The {_text.proper(each.family)} fit is {_NEEDLESS}, given its further parameters. "
        "Name it to have it ranked."
        for each in ranking
        if not earns_its_place(each, ranking)
    }
    kept = tuple(each for each in ranking if each.family not in needless)
    return Ranking(fits=kept, rejected=ranking.rejected | needless)


def best_first(fits: Sequence[Fit], score: Callable[[Fit], float]) -> list[Fit]:
    """Two forms of one distribution differ by rounding, which must not set their order: they keep the one given."""
    scores = {fit: score(fit) for fit in fits}
    ordered = sorted(scores.values())
    return sorted(fits, key=lambda fit: bisect_left(ordered, scores[fit] - _SAME_AIC))


def rank(
    problem: Problem,
    families: Iterable[type[Family]],
    known: Iterable[Fit] = (),
    advance: Callable[[int], None] | None = None,
) -> Ranking:
    """The ranking, which may be empty. ``known`` fits of the same data are not made again."""
    fits, rejected, done = [], {}, {each.family: each for each in known}
    for tried, family in enumerate(families):
        if advance:
            advance(tried)
        try:
            result = done.get(family.family) or fitted(problem, family)
        except FitError as error:
            rejected[family.family] = message_of(error)
            continue
        if result.flag:
            rejected[family.family] = result.flag
        else:
            fits.append(result)
    return Ranking(fits=tuple(best_first(fits, lambda each: each.aic)), rejected=rejected)


def fit_all(
    data: LifeData, families: Iterable[str | type[Family]] | None = None, *, progress: Progress = False
) -> Ranking:
    """Fit every built-in family, or those given, by maximum likelihood, and rank them by AIC.

    A family whose likelihood has no maximum, or only a local one, is listed in ``rejected``.

    Parameters
    ----------
    data : LifeData
        The lives, with at least one failure.
    families : list of str or of Family subclasses, optional
        The families to fit, as for ``fit``. By default all are tried. A mixture, competing modes, a limited fraction,
        a threshold or frailty is then rejected too, unless it clearly beats the plain Weibull.
    progress : bool or function, default False
        True shows a bar on a terminal. A function is called with the families done and their number.

    Returns
    -------
    Ranking
        The fits, lowest AIC first.

    Raises
    ------
    FitError
        If no family could be fitted.
    DataError
        If there are no failures, or ``families`` is empty or has an unknown name.

    Warns
    -----
    RemlifeWarning
        The cautions of the first fit, as for ``fit``. The other fits keep theirs in ``warnings``.

    See Also
    --------
    fit : Fit one family.

    Notes
    -----
    The best of the families may still not suit the data: look at its ``check``.

    A distribution that holds the Weibull as a limit often beats it by AIC through chance. So each of its parameters is
    charged the logarithm of the number of failures, or 2 if that is more. A fit's ``bic`` counts units instead.

    References
    ----------
    Akaike, H. (1974). A new look at the statistical model identification. *IEEE Transactions on Automatic Control* 19,
    716-723.

    Examples
    --------
    >>> import remlife as rl
    >>> ranking = rl.fit_all(rl.example("wang"), ["weibull", "lognormal", "ubmrl"])
    >>> ranking[0].family, round(ranking[0].aic, 1)
    ('ubmrl', 222.1)
    """
    chosen = families_named(FAMILIES if families is None else families, "each of families")
    if not chosen:
        raise DataError("families is empty. Name at least one, or leave it out to fit them all.")
    with reporting(progress, len(chosen), "Fitting") as advance:
        ranking = rank(Problem(with_failures(data)), chosen, advance=advance)
    if families is None:
        ranking = without_needless(ranking)
    if not ranking:
        raise FitError("No family could be fitted. " + concatenated(ranking.rejected.values(), " "))
    announce(ranking[0].warnings)
    return ranking
