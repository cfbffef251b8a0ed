"""Systems of independent components."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Function, Values, ignoring_float_errors, over_ages, shaped
from remlife.models._derived import Derived, SumOfHazards, log_sum
from remlife.models._given_failures import GivenFailures, Structure
from remlife.models._k_out_of_n import in_pieces, log_chances
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._search import age_grid, turns


class _System(Derived):
    _field = "components"
    _is_system = True

    @property
    def _needed(self) -> int:
        return len(self._parts)

    @property
    def _block(self) -> Structure:
        return Structure(
            self._needed, [part._block if isinstance(part, _System) else Law(part) for part in self._parts]
        )

    @over_ages
    def intact_mrl(self, t: Floats) -> Floats:
        """The mean life left given that no component has failed. ``mrl`` is given only that the system works.

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The MRL, in the unit and the shape of ``t``.

        Raises
        ------
        DataError
            If some component cannot survive to an age in ``t``.

        References
        ----------
        Asadi, M. and Bayramoglu, I. (2005). A note on the mean residual life function of a parallel system.
        *Communications in Statistics - Theory and Methods* 34, 475-484.

        Examples
        --------
        >>> import remlife as rl
        >>> pair = rl.Parallel([rl.Exponential(100)] * 2)
        >>> round(pair.mrl(500)), round(pair.intact_mrl(500))
        (100, 150)
        """
        return intact(self).mrl(t)

    @ignoring_float_errors
    def mrl_given_failures(self, t: ArrayLike, failed: int, *, at_most: bool = False) -> Values:
        """The mean life left to a system that works at age ``t``, though some of its components have failed.

        Which ones is not known, so each choice counts by its chance. If you do know, build the system without them.

        Parameters
        ----------
        t : float or array
            Ages.
        failed : int
            The number of components that have failed, those of nested systems included.
        at_most : bool, default False
            Whether it may also be fewer. This is Asadi and Bayramoglu's MRL, with their r one more than ``failed``.

        Returns
        -------
        float or ndarray
            The MRL, in the unit and the shape of ``t``.

        Raises
        ------
        DataError
            If ``failed`` is not below the number of components, or the system cannot work with so many failed.

        References
        ----------
        Asadi, M. and Bayramoglu, I. (2005). A note on the mean residual life function of a parallel system.
        *Communications in Statistics - Theory and Methods* 34, 475-484.

        Asadi, M. and Bayramoglu, I. (2006). The mean residual life function of a k-out-of-n structure at the system
        level. *IEEE Transactions on Reliability* 55, 314-318.

        Examples
        --------
        >>> import remlife as rl
        >>> three = rl.Parallel([rl.Exponential(60)] * 3)
        >>> [round(three.mrl_given_failures(50, failed)) for failed in (0, 1, 2)]
        [110, 90, 60]
        """
        most = _checks.whole(failed, "failed", 0, len(self._block.components) - 1)
        return shaped(GivenFailures(self._block, 0 if at_most else most, most).mrl(self._checked_ages(t)), t)

    @ignoring_float_errors
    def intact_turning_points(self) -> tuple[float, ...]:
        """The ages at which ``intact_mrl`` turns.

        Returns
        -------
        tuple of float
            The ages, in order; empty if it never turns.

        See Also
        --------
        shape_class : The turning points of ``mrl``.

        Examples
        --------
        >>> import remlife as rl
        >>> pair = rl.Parallel([rl.ModifiedWeibull(1, 0.25, 1)] * 2)
        >>> [round(age, 2) for age in pair.intact_turning_points()]
        [0.07]
        """
        system = intact(self)
        return turns(lambda t: np.log(system.mrl(t)), age_grid(system.first_failure, 1e-6, 30, points=60), zooms=3).ages


class Intact(NamedTuple):
    """A system as it is while no component has failed."""

    mrl: Function
    first_failure: Law


def intact(model: Lifetime) -> Intact:
    """Any model but a system is one component."""
    if not isinstance(model, _System):
        return Intact(Law(model).mrl, Law(model))
    block = model._block
    return Intact(GivenFailures(block, 0, 0).mrl, Law(Series([law.model for law in block.components])))


@dataclass(frozen=True)
class Series(_System, SumOfHazards, saved_as="series"):
    """A system that fails with its first component: S = Π Sᵢ, and the hazards add.

    Parameters
    ----------
    components : sequence of Lifetime
        From 1 to 1,000 families, fits, unrestricted curves or other systems, in one unit of time. They fail
        independently, even where one distribution is listed several times. The components of nested systems count
        towards the 1,000.

    See Also
    --------
    Parallel, KOutOfN : Systems with redundancy.
    remlife.competing_risks : A series system from a log of failure modes.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1981). *Statistical Theory of Reliability and Life Testing: Probability Models.*
    Silver Spring, Maryland: To Begin With.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> unit = rl.Series([rl.Weibull(shape=2, scale=1000), rl.Exponential(2000)])
    >>> round(unit.mean(), 1), round(unit.sf(500), 3)
    (682.7, 0.607)
    """

    components: Sequence[Lifetime]


class _Redundant(_System):
    @property
    def _needed(self) -> int:
        return 1

    def _asked(self, function: Callable[[Law, Floats], Floats], t: Floats) -> list[Floats]:
        """Like components are mostly one law listed several times, which is then asked only once."""
        distinct = {id(part): Law(part) for part in self._parts}
        answers = {key: function(law, t) for key, law in distinct.items()}
        return [answers[id(part)] for part in self._parts]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return in_pieces(self._cumulative_of_piece, t, len(self._parts))

    def _cumulative_of_piece(self, t: Floats) -> Floats:
        works, down, _ = log_chances(self._needed, self._asked(Law.cumulative_hazard, t))
        return np.where(works < -0.5, -works, -np.log1p(-np.exp(down)))

    def _log_hazard(self, t: Floats) -> Floats:
        return in_pieces(self._log_hazard_of_piece, t, len(self._parts))

    def _log_hazard_of_piece(self, t: Floats) -> Floats:
        # At age 0 an infinite density may meet a zero chance; just after it their product is defined.
        ages = np.maximum(t, 1e-250)
        cumulatives, hazards = self._asked(Law.cumulative_hazard, ages), self._asked(Law.log_hazard, ages)
        works, _, density = log_chances(self._needed, cumulatives, hazards)
        log_hazard: Floats = density - works
        if (far := works < -1e8).any():
            # The difference has lost its digits, and only the longest-lived components are left.
            order = np.argsort(np.array(cumulatives)[:, far], axis=0)
            log_hazard[far] = log_sum(np.take_along_axis(np.array(hazards)[:, far], order[: self._needed], axis=0))
        return log_hazard


@dataclass(frozen=True)
class Parallel(_Redundant, saved_as="parallel"):
    """A system that fails with its last component: F = Π Fᵢ.

    All the components run from age 0, and none is repaired.

    Parameters
    ----------
    components : sequence of Lifetime
        From 1 to 1,000 families, fits, unrestricted curves or other systems, in one unit of time. They fail
        independently, even where one distribution is listed several times. The components of nested systems count
        towards the 1,000.

    See Also
    --------
    Series, KOutOfN : Systems that need more than one component.
    remlife.redundancy : The most profitable number of components.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1981). *Statistical Theory of Reliability and Life Testing: Probability Models.*
    Silver Spring, Maryland: To Begin With.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> pair = rl.Parallel([rl.Exponential(100)] * 2)
    >>> round(pair.mean()), round(pair.mrl(500))
    (150, 100)
    """

    components: Sequence[Lifetime]


@dataclass(frozen=True)
class KOutOfN(_Redundant, saved_as="k-out-of-n"):
    """A system that works while at least ``k`` of its components do.

    All the components run from age 0, and none is repaired. They need not be alike.

    Parameters
    ----------
    k : int
        How many must work: from 1, a parallel system, to all of them, a series system.
    components : sequence of Lifetime
        From 1 to 1,000 families, fits, unrestricted curves or other systems, in one unit of time. They fail
        independently, even where one distribution is listed several times. The components of nested systems count
        towards the 1,000.

    See Also
    --------
    Series, Parallel : The two extremes.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1981). *Statistical Theory of Reliability and Life Testing: Probability Models.*
    Silver Spring, Maryland: To Begin With.

    Asadi, M. and Bayramoglu, I. (2006). The mean residual life function of a k-out-of-n structure at the system
    level. *IEEE Transactions on Reliability* 55, 314-318.

    Examples
    --------
    >>> import remlife as rl
    >>> voting = rl.KOutOfN(2, [rl.Exponential(600)] * 3)
    >>> round(voting.mean()), round(voting.sf(100), 3)
    (500, 0.937)
    """

    k: int
    components: Sequence[Lifetime]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "k", _checks.whole(self.k, "k", 1, len(self.components)))

    @property
    def _needed(self) -> int:
        return self.k
