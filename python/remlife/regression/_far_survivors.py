"""Survivors whose covariates lie so far out, as −999 does, that they hide a maximum which they do not move."""

from collections.abc import Callable, Iterable

import numpy as np

from remlife._errors import RemlifeError
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.regression._accelerated import Accelerated
from remlife.regression._lives import Informative
from remlife.regression._solution import Solution

# In ranges of the failures' values; and in logarithms of the risk, below that of any other row.
_FAR, _NO_RISK = 10, 15


def without_far_survivors(
    used: Informative, names: Iterable[str], fitted: Callable[[Informative], tuple[Solution, list[Caution]]]
) -> tuple[Solution, list[Caution]] | None:
    """The fit to the other rows, if it gives these no risk, so that it is the fit to all."""
    failed, far, cautions = used.rows.upper < np.inf, np.zeros(len(used.places), dtype=bool), list[Caution]()
    for name, values in ((name, used.rows.covariates[name]) for name in names):
        if values.dtype != object and (reach := _FAR * np.ptp(values[failed])):
            distances = np.abs(values - np.median(values[failed]))
            if (own := distances > reach).any():
                far, cautions = (
                    far | own,
                    [*cautions, _regression.far_survivors(name, values[distances.argmax()], own.sum())],
                )
    if not far.any():
        return None
    try:
        solution, own_cautions = fitted(used.only(~far))
    except RemlifeError:
        return None
    scale = np.exp(solution.point[-1]) if isinstance(solution, Accelerated) else 1.0
    risks = (
        solution.risk_sign
        / scale
        * solution.terms.coded(used.rows.covariates, used.places).design.times(solution.coefficients)
    )
    return (solution, [*cautions, *own_cautions]) if risks[far].max() < risks[~far].min() - _NO_RISK else None
