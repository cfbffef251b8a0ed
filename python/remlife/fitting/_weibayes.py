"""A lower bound on life from few failures or none, given the Weibull shape."""

from dataclasses import dataclass, field, replace

import numpy as np

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce
from remlife._message import Message
from remlife._notebook import Shown
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, life_data, sample_of, unit_of
from remlife.data._reading import reading_cautions
from remlife.data._risk import first_observed_age
from remlife.fitting.b_lives._figures import B10, USUAL_SHARES, Asked
from remlife.fitting.b_lives._wording import b_name, reliability_text
from remlife.models._evidence import NO_DATA, Evidence, Watched
from remlife.models._lifetime import Lifetime
from remlife.models._proxy import Proxy
from remlife.models.families._weibull import Weibull


@dataclass(frozen=True, kw_only=True)
class Weibayes(Proxy, Shown, saved_as="weibayes"):
    """The result of ``remlife.weibayes``. It is a lifetime model too: the Weibull at the bound.

    Its percentiles, survival and mean are therefore lower bounds, and not estimates.

    Attributes
    ----------
    shape : float
        The shape that was assumed.
    scale : float
        The lower confidence bound of the scale, at ``level``.
    level : float
        The one-sided confidence level.
    data : LifeData
        The data behind the bound.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> bound = rl.weibayes(rl.LifeData([1000], [0], count=[20]), shape=2)
    >>> round(bound.quantile(0.1)), round(bound.sf(500), 3)
    (957, 0.972)
    """

    shape: float
    scale: float
    level: float
    data: LifeData = field(repr=False)
    warnings: tuple[Caution, ...]

    @property
    def model(self) -> Weibull:
        """The Weibull of that shape and scale. Its percentiles, survival and mean are lower bounds too."""
        return Weibull(self.shape, self.scale)

    @property
    def _original(self) -> Lifetime:
        return self.model

    @property
    def _evidence(self) -> Evidence:
        """It is a bound already, so it has no limits of its own."""
        sample, issued = sample_of(self.data), (*reading_cautions(self.data), *self.warnings)
        observed = Watched(first_observed_age(sample.watched), sample.last_age)
        return replace(NO_DATA, observed=observed, unit=unit_of(self.data), issued=issued)

    def __str__(self) -> str:
        scale, tenth = (_text.amount(float(age), unit_of(self.data)) for age in (self.scale, self.quantile(0.1)))
        return (
            f"If the Weibull shape is {_text.number(self.shape)}, then with {_text.level(self.level)} confidence the "
            f"scale is at least {scale}, and nine units in ten last at least {tenth} (Weibayes, from "
            f"{_text.counted(self.data.failures, 'failure')}). That age is the lower bound of B10."
        )


def bounds_of(bound: Weibayes, asked: Asked) -> dict[str, list[dict[str, float]]]:
    """The lower bounds of the percentiles and the reliabilities."""
    shares = sorted({B10, *(asked.shares or (share for share in USUAL_SHARES if share <= 0.5))})
    return {
        "percentiles": [{"p": share, "lower": float(bound.quantile(share))} for share in shares],
        "reliability": [{"age": age, "lower": float(bound.sf(age))} for age in asked.missions],
    }


def bounds_table(bound: Weibayes, asked: Asked) -> _text.TextTable:
    bounds, unit, last_age = bounds_of(bound, asked), unit_of(bound.data), sample_of(bound.data).last_age
    rows = [(b_name(row["p"]), _text.amount(row["lower"], unit), row["lower"]) for row in bounds["percentiles"]]
    rows += [
        (f"reliability at {_text.amount(row['age'], unit)}", reliability_text(row["lower"]), row["age"])
        for row in bounds["reliability"]
    ]
    cells = [[name, figure, "past the data" * (age > last_age)] for name, figure, age in rows]
    width, title = 2 + any(row[2] for row in cells), f"Weibayes bounds, one-sided at {_text.level(bound.level)}"
    return _text.TextTable(["figure", "at least", "note"][:width], [row[:width] for row in cells], 1, title)


@ignoring_float_errors
def weibayes(data: LifeData, shape: float, level: float = 0.9) -> Weibayes:
    """A lower bound on the Weibull scale when the shape is known. It needs no failures.

    Parameters
    ----------
    data : LifeData
        The lives. A failure known only to an interval counts at the start of it, which keeps the bound safe.
    shape : float
        The Weibull shape, from experience of the same failure mode. The bound is only as good as this.
    level : float, default 0.9
        The one-sided confidence level.

    Returns
    -------
    Weibayes
        The bound, as ``scale``. It is also the Weibull model at that bound.

    Raises
    ------
    DataError
        If no unit is known to have run for any time, or the shape puts the bound beyond any number.

    Warns
    -----
    RemlifeWarning
        ``fractional-counts``, if the counts are weights.

    See Also
    --------
    fit : With ``fixed={"shape": ...}``, an estimate of the scale. It needs a failure.
    demonstration : The size of a test that would show a reliability.

    Notes
    -----
    With r failures the bound is ``(2 * T / q) ** (1 / shape)``. T is the sum over units of
    ``time ** shape - entry ** shape``, and q is the ``level`` quantile of chi-squared on 2r + 2 degrees of freedom.

    References
    ----------
    Nelson, W. (1985). Weibull analysis of reliability data with few or no failures. *Journal of Quality Technology* 17,
    140-146.

    Examples
    --------
    Twenty units ran for 1,000 hours, and none failed.

    >>> import remlife as rl
    >>> round(rl.weibayes(rl.LifeData([1000], [0], count=[20]), shape=2, level=0.9).scale)
    2947
    """
    from scipy.special import gammaincinv

    sample = sample_of(life_data(data))
    shape, level = _checks.positive(shape, Message("`shape`", "--fix shape")), _checks.share(level, "`level`")
    table, intervals = sample.table, sample.intervals
    ages = np.r_[table.ages, intervals.lower, table.entry_ages, intervals.entry]
    units = np.r_[table.failures + table.censored, intervals.count, -table.entries, -intervals.count]
    longest = ages.max()
    if not (exposure := (units * (ages / longest) ** shape).sum()) > 0:
        raise DataError("No unit is known to have run for any time, so nothing bounds its life. Check the time column.")
    scale = float(longest * (exposure / gammaincinv(sample.failures + 1, level)) ** (1 / shape))
    if not 0 < scale < np.inf:
        raise DataError(f"A shape of {shape:g} puts the bound beyond any number. Shapes are mostly from 0.5 to 10.")
    announce(cautions := (_estimates.FRACTIONAL_COUNTS,) * sample.weighted)
    return Weibayes(shape=shape, scale=scale, level=level, data=data, warnings=cautions)
