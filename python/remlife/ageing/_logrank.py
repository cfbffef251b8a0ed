"""The log-rank test: whether groups fail at different rates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _core, _text
from remlife._errors import DataError, announce
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _ageing, _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, life_data, sample_of, table_of
from remlife.models._special import chi_square_tail

if TYPE_CHECKING:
    import polars as pl

MAX_GROUPS = 1000
# With fewer failures expected in a group, χ² is a poor guide.
_FEWEST_EXPECTED = 2.0


@dataclass(frozen=True, kw_only=True)
class LogRank(Saveable, Shown, saved_as="logrank"):
    """The result of ``remlife.logrank``. Print it for the finding in words.

    Attributes
    ----------
    statistic : float
        The χ² statistic.
    df : int
        Its degrees of freedom: one less than the groups, or fewer if some were never at risk together.
    pvalue : float
        The chance of a statistic so large if all groups have the same failure rate.
    observed : dict
        Each group's failures.
    expected : dict
        The failures that each group would have at the common rate.
    warnings : tuple of Caution
        The cautions about this test.

    Examples
    --------
    >>> import remlife as rl
    >>> test = rl.logrank({"a": rl.LifeData([1, 2, 3, 4, 6, 9]), "b": rl.LifeData([5, 7, 8, 10, 11, 12])})
    >>> test.observed["a"], round(test.expected["a"], 2)
    (6.0, 2.84)
    """

    statistic: float
    df: int
    pvalue: float
    observed: dict[Any, float]
    expected: dict[Any, float]
    warnings: tuple[Caution, ...]

    def to_frame(self) -> pl.DataFrame:
        """The failures of each group, as a table.

        Returns
        -------
        polars.DataFrame
            A row for each "group", with its "observed" and "expected" failures.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.logrank([rl.example("wang"), rl.example("aarset")]).to_frame()["observed"].to_list()
        [18.0, 50.0]
        """
        import polars as pl

        counts = {"observed": list(self.observed.values()), "expected": list(self.expected.values())}
        return pl.DataFrame({"group": pl.Series(list(self.observed), strict=False), **counts})

    def __str__(self) -> str:
        figures = f"log-rank chi-square {_text.number(self.statistic, 3)} on {self.df} df, {_text.chance(self.pvalue)}"
        figures += ", which is rough with so few failures" * (min(self.expected.values()) < _FEWEST_EXPECTED)
        if self.pvalue >= 0.05:
            return f"The data do not show that the groups fail at different rates ({figures})."
        worst = max(self.observed, key=lambda label: self.observed[label] ** 0.5 - self.expected[label] ** 0.5)
        due = _text.amount(self.expected[worst], None, 3) if self.expected[worst] >= 0.1 else "almost none"
        return (
            f"The groups fail at different rates ({figures}). The clearest excess is in {_text.quoted(worst)}: "
            f"{_text.counted(self.observed[worst], 'failure')}, against {due} expected if all failed at the same rate."
        )


def logrank(groups: Mapping[Any, LifeData] | Iterable[LifeData]) -> LogRank:
    """Test whether two or more groups have the same failure rate at every age.

    It is strongest where one rate is a multiple of another, and can miss rates that cross. ``dominance`` shows those.

    Parameters
    ----------
    groups : dict or list of LifeData
        From 2 to 1,000 groups, with exact ages. They may be censored, counted and entered late. A list's groups are
        named 0, 1 and so on.

    Returns
    -------
    LogRank
        The statistic and its p-value, with each group's observed and expected failures.

    Raises
    ------
    DataError
        For too few or too many groups, or interval data; or if no unit failed while another group was at risk.

    Warns
    -----
    RemlifeWarning
        ``few-expected`` if a group expects fewer than two failures; ``fractional-counts`` for weighted data.

    See Also
    --------
    dominance : The ages at which one group has more life left.
    regress : By how much groups differ.

    References
    ----------
    Mantel, N. (1966). Evaluation of survival data and two new rank order statistics arising in its consideration.
    *Cancer Chemotherapy Reports* 50, 163-170.

    Examples
    --------
    >>> import remlife as rl
    >>> groups = rl.read_groups(rl.example_records("capacitor").to_frame(), by="voltage")
    >>> round(rl.logrank(groups).statistic, 2)
    11.59
    """
    named = dict(groups if isinstance(groups, Mapping) else enumerate(groups if isinstance(groups, Iterable) else ()))
    if not 2 <= len(named) <= MAX_GROUPS:
        raise DataError(f"groups must be a dict or list of 2 to {MAX_GROUPS:,} LifeData, such as read_groups gives.")
    for label, data in named.items():
        if sample_of(life_data(data, f"The group {_text.quoted(label)}")).intervals:
            raise DataError(
                f"The log-rank test needs exact failure ages, and the group {_text.quoted(label)} has failures known "
                "only to an interval. Use remlife.regress, with the group as a covariate."
            )
    expected, covariance = _core.logrank([table_of(data) for data in named.values()])
    observed, covariance = (
        np.array([data.failures for data in named.values()], np.float64),
        covariance.reshape(len(named), -1),
    )
    # A group that was never at risk beside another says nothing.
    compared = np.diag(covariance) > 1e-12 * observed.sum()
    errors = np.sqrt(np.diag(covariance)[compared])
    values, vectors = np.linalg.eigh(covariance[np.ix_(compared, compared)] / np.outer(errors, errors))
    if not (kept := values > 1e-9).any():
        raise DataError(
            "No unit failed while units of another group were at risk and lived on, so the data cannot compare the "
            "groups. Check which value means failed, and that the groups' ages overlap."
        )
    along = np.einsum("i,ij->j", (observed - expected)[compared] / errors, vectors[:, kept])
    statistic, df = float((along**2 / values[kept]).sum()), int(kept.sum())
    cautions = [_estimates.FRACTIONAL_COUNTS] if any(sample_of(data).weighted for data in named.values()) else []
    if thin := [label for label, due in zip(named, expected, strict=True) if due < _FEWEST_EXPECTED]:
        cautions.append(_ageing.few_expected(thin))
    announce(cautions)
    return LogRank(
        statistic=statistic,
        df=df,
        pvalue=chi_square_tail(statistic, df),
        observed=dict(zip(named, observed.tolist(), strict=True)),
        expected=dict(zip(named, expected.clip(0).tolist(), strict=True)),
        warnings=tuple(cautions),
    )
