"""The most profitable number of like components in parallel (Shen 2009)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.drawing._chart import Chart
from remlife.models._extent import of_any_extent
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._systems import Parallel
from remlife.policies._burn_in import best_burn_in
from remlife.policies._criterion import Criterion

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False)
class Redundancy(Saveable, Shown, saved_as="redundancy"):
    """The result of ``remlife.redundancy``. Each array has a value for 1, 2, … components.

    Attributes
    ----------
    burn_in : ndarray
        The length of each system's burn-in.
    mrl : ndarray
        Each system's mean life left after its burn-in.
    profit : ndarray
        Each system's profit.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.UBMRL(3.3097, 44.1388, 0.044282)
    >>> found = rl.redundancy(model, price=1, component_cost=8, max_components=4)
    >>> found.best, found.burn_in.round(1).tolist()
    (3, [9.2, 0.0, 0.0, 0.0])
    """

    burn_in: Floats
    mrl: Floats
    profit: Floats
    warnings: tuple[Caution, ...]

    @property
    def best(self) -> int:
        """The most profitable number of components."""
        return int(np.argmax(self.profit)) + 1

    @stating_priors
    def __str__(self) -> str:
        row = self.best - 1
        return (
            f"Use {_text.counted(self.best, 'component')}, burnt in for {_text.number(self.burn_in[row])}, for a "
            f"profit of {_text.number(self.profit[row])}."
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The profit against the number of components.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.UBMRL(3.3097, 44.1388, 0.044282)
        >>> found = rl.redundancy(model, price=1, component_cost=8, max_components=4)
        >>> ax = found.plot()
        """
        chart = Chart(ax)
        chart.line(np.arange(1, len(self.profit) + 1), self.profit, style="o-")
        chart.mark(self.best, "most profitable")
        chart.ax.locator_params(axis="x", integer=True)
        return chart.finish("Components in parallel", "Profit")


@ignoring_float_errors
def redundancy(
    model: Lifetime,
    *,
    price: float,
    component_cost: float,
    fixed_cost: float = 0.0,
    burn_in_cost: float = 0.0,
    max_components: int = 10,
    max_age: float | None = None,
) -> Redundancy:
    """The most profitable number of like components in parallel.

    Each system is burnt in to the age at which its MRL is highest.

    Parameters
    ----------
    model : Lifetime
        The life of one component. Components fail independently.
    price : float
        What a system earns for each unit of its mean life left.
    component_cost : float
        The cost of each component.
    fixed_cost : float, default 0
        The cost of each system, whatever its size.
    burn_in_cost : float, default 0
        The cost of each unit of time in a system's burn-in.
    max_components : int, default 10
        The largest system to try, up to 100.
    max_age : float, optional
        The longest burn-in to consider.

    Returns
    -------
    Redundancy
        The burn-in, MRL and profit of each size of system, and the ``best`` size.

    Raises
    ------
    DataError
        If the mean life is not finite, or the MRL rises for ever and there is no ``max_age``.

    Warns
    -----
    RemlifeWarning
        ``largest-system`` if the largest system tried is the best. ``noisy-optimum`` and ``rests-on-model`` as for
        ``burn_in``, about the best system.

    See Also
    --------
    burn_in : The burn-in of one unit or system.
    Parallel : The lifetime of a parallel system.

    Notes
    -----
    With n components the profit is ``price·mrl − fixed_cost − component_cost·n − burn_in_cost·burn_in``. The costs do
    not move the length of burn-in, and the systems that fail during it are not charged for.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.UBMRL(3.3097, 44.1388, 0.044282)
    >>> found = rl.redundancy(model, price=1, component_cost=8, max_components=4)
    >>> found.best, found.profit.round(1).tolist()
    (3, [41.6, 46.6, 47.9, 45.2])
    """
    price, component_cost = (
        _checks.positive(price, "price"),
        _checks.not_negative(component_cost, "component_cost"),
    )
    fixed_cost, burn_in_cost = (
        _checks.not_negative(fixed_cost, "fixed_cost"),
        _checks.not_negative(burn_in_cost, "burn_in_cost"),
    )
    sizes = np.arange(1, _checks.whole(max_components, "max_components", 1, 100) + 1)
    with of_any_extent():
        systems = [Law(Parallel([model] * size)) for size in sizes]
    peaks = [best_burn_in(Criterion.of(system, "mrl", None), max_age) for system in systems]
    if any(peak.mrl is None for peak in peaks):
        raise DataError("This model's MRL rises for ever, so there is no peak to burn in to. Give max_age.")
    ages, left = np.array([(peak.age, peak.mrl) for peak in peaks], dtype=np.float64).T
    profit = price * left - fixed_cost - component_cost * sizes - burn_in_cost * ages
    cautions = list(peaks[int(np.argmax(profit))].warnings)
    if np.argmax(profit) == len(sizes) - 1:
        cautions.append(_decisions.LARGEST_SYSTEM)
    return Redundancy(burn_in=ages, mrl=left, profit=profit, warnings=Law(model).evidence.announced(cautions))
