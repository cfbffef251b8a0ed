"""Groups whose lifetimes have borrowed from each other."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Flags, Floats, Indices, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._group_tables import caution_lists, checked_ages, label_series, life_columns
from remlife._notebook import Shown
from remlife._rounding import Rounded, far_apart
from remlife._saving import Saveable
from remlife.cautions import _estimates, _pooling
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import Reading, reading_cautions
from remlife.drawing._chart import titled
from remlife.fitting._check import MATTERS
from remlife.fitting._fit import FEW_FAILURES
from remlife.fitting._fitting import MOST_SURVIVE
from remlife.pooling._exposures import Exposures
from remlife.pooling._life import PooledLife
from remlife.pooling._population import Population, central_share, population_of
from remlife.pooling._weibulls import Weibulls

if TYPE_CHECKING:
    import polars as pl

FEW_GROUPS, _SHOWN, _GROUPS_AT_ONCE = 5, 10, 2000


class Members(NamedTuple):
    """The groups that borrow from each other, with their places in the pool."""

    population: Population
    places: Indices
    groups: Exposures


class GroupFigures(NamedTuple):
    """Of each group."""

    best: Weibulls
    borrowed: Floats
    odd: Flags
    # By its Weibull, at its last age.
    survivors: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Pool(Saveable, Shown, Mapping[Any, PooledLife], saved_as="pool"):
    """The result of ``remlife.pool``: a ``PooledLife`` for each group, by its label, as in a dict.

    Attributes
    ----------
    classes : dict
        The class of each group, by its label. It is None where all were pooled together.
    reading : Reading or None
        How the log was read.
    warnings : tuple of Caution
        The cautions about the pool. Each group's life also has its own.

    Examples
    --------
    >>> import remlife as rl
    >>> pooled = rl.pool(rl.example_fleet("parts"), by="part")
    >>> pooled
    <Pool: 30 groups, 835 units, 154 failures>
    >>> round(pooled["V-07"].quantile(0.1), -1)
    1240.0
    """

    classes: dict[Any, Any]
    reading: Reading | None
    warnings: tuple[Caution, ...]
    _groups: Exposures
    # For each class that has failures, and under None for all the groups together.
    _populations: dict[Any, Population]
    _saved_from: ClassVar[Mapping[str, str]] = {"groups": "_groups", "populations": "_populations"}
    __eq__, __hash__ = object.__eq__, object.__hash__

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"groups": tuple(self._groups)}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return super()._restore(**state | {"groups": Exposures(*state["groups"])})

    def __iter__(self) -> Iterator[Any]:
        return iter(self.classes)

    def __len__(self) -> int:
        return len(self.classes)

    def __contains__(self, label: object) -> bool:
        return label in self.classes

    def __getitem__(self, label: Any) -> PooledLife:
        if label not in self.classes:
            raise KeyError(f"The pool has no group {_text.quoted(label)}. For a group not yet seen, use new_group.")
        place = self._places[label]
        if place not in self._lives:
            own = [caution(place) for caution, met in _conditions(self).items() if met[place]]
            life = self._life(self.classes[label], self._groups.take([place]), self._figures.borrowed[place], own)
            self._lives.setdefault(place, life)
        return self._lives[place]

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {label: place for place, label in enumerate(self.classes)}

    @cached_property
    def _lives(self) -> dict[Hashable, PooledLife]:
        """Each is made once, since a life errs alike only with itself."""
        return {}

    @cached_property
    def _members(self) -> dict[Any, Members]:
        places = _places_by_class([name if name in self._populations else None for name in self.classes.values()])
        return {name: Members(self._populations[name], own, self._groups.take(own)) for name, own in places.items()}

    @cached_property
    @ignoring_float_errors
    def _figures(self) -> GroupFigures:
        columns = np.empty((4, len(self)))
        for name, (population, places, _) in self._members.items():
            lenders = places if name is not None else np.arange(len(self))
            found = population.posteriors(self._groups.take(lenders))
            weights = population.own_weights(found)
            # The population is itself an average in which each group has a part.
            borrowed = (1 - weights) * (1 - weights / weights.sum())
            columns[:, places] = np.array([*found.best, borrowed, found.chance_odd])[:, np.isin(lenders, places)]
        best = Weibulls(*columns[:2])
        return GroupFigures(best, columns[2], columns[3] > 0.5, np.exp(-best.cumulative_hazard(self._groups.last_ages)))

    def _life(self, name: Any, own: Exposures, borrowed: float, cautions: Sequence[Caution]) -> PooledLife:
        lenders = self._members[name].groups if name is not None and name in self._populations else self._groups
        unfailed = [_pooling.class_without_failures([name])] * (name not in self._populations)
        name = None if unfailed else name
        return PooledLife(
            borrowed=float(borrowed),
            warnings=distinct([*cautions, *unfailed, *_thin_data(lenders, name), *reading_cautions(self)]),
            _population=self._populations[name],
            _own=own,
            _reading=self.reading,
        )

    @property
    def new_group(self) -> PooledLife:
        """The lifetime of a group that has not been seen. Its limits show how far the groups differ."""
        return self.new_group_in(None)

    def new_group_in(self, name: Any) -> PooledLife:
        """The lifetime of a group that has not been seen, in one class.

        Parameters
        ----------
        name : str or number
            The class. None is for any, as in ``new_group``.

        Returns
        -------
        PooledLife
            All of it is borrowed.

        Raises
        ------
        DataError
            If no group has that class.

        Examples
        --------
        >>> import remlife as rl
        >>> pooled = rl.pool(rl.example_fleet("parts"), by="part", within="class")
        >>> [round(pooled.new_group_in(name).params["shape"], 1) for name in ("pump", "valve")]
        [2.6, 1.2]
        """
        if name is not None and name not in self.classes.values():
            known = _text.listed(dict.fromkeys(each for each in self.classes.values() if each is not None))
            remedy = f"There are {known}." if known else "Pool with within=…, or use new_group."
            raise DataError(f"The pool has no class {_text.quoted(name)}. {remedy}")
        if (name,) not in self._lives:
            unseen = Exposures.of_none(float(self._groups.last_ages.max()))
            self._lives.setdefault((name,), self._life(name, unseen, 1.0, ()))
        return self._lives[name,]

    @ignoring_float_errors
    def to_frame(self, at: ArrayLike = 0, level: float = 0.95) -> pl.DataFrame:
        """A row for each group.

        Parameters
        ----------
        at : float or list of float, default 0
            The ages at which to give the mean life left.
        level : float, default 0.95
            The level of its limits.

        Returns
        -------
        polars.DataFrame
            The ``group``, any ``class``, its ``units`` and ``failures``, the Weibull's ``shape`` and ``scale``, and the
            share that is ``borrowed``. For an age of 500 come ``mrl_500``, ``mrl_500_lower``, ``mrl_500_upper`` and
            ``mrl_500_tail_share``, which is the share past the group's own last age. ``cautions`` lists codes.

        Examples
        --------
        >>> import remlife as rl
        >>> table = rl.pool(rl.example_fleet("parts"), by="part").to_frame()
        >>> table.sort("mrl_0").select("group", "failures").row(0)
        ('P-09', 12)
        """
        import polars as pl

        labels = {"group": label_series(list(self))}
        if len(self._populations) > 1:
            labels["class"] = label_series(list(self.classes.values()))
        columns = pooled_columns(self, checked_ages(at), _checks.share(level, "level"))
        return pl.DataFrame(labels | columns | {"cautions": caution_lists(caution_flags(self))})

    @ignoring_float_errors
    def _sections(self) -> Sequence[_text.Section]:
        groups, labels, figures = self._groups, list(self), self._figures
        # A low percentile is nearer the data than a mean is.
        hazard = -np.log(0.9)
        places = np.argsort(figures.best.age_at(hazard), kind="stable")[:_SHOWN].tolist()
        lives = [(_text.printable(labels[place]), place, self[labels[place]]) for place in places]
        rows = [
            [
                name,
                _text.count(groups.units[place]),
                _text.count(groups.failures[place]),
                _b10(life),
                _text.number(life.params["shape"], 2),
                _text.percent(round(life.borrowed, 2)),
            ]
            for name, place, life in lives
        ]
        b10 = titled("B10 life", _text.printable(self.reading.unit or "") if self.reading else None)
        title = f"The {_SHOWN} shortest lives" if len(self) > _SHOWN else "The shortest life first"
        unfailed = int(np.count_nonzero(groups.failures == 0))
        return [
            f"Pooled {self._size}."
            + f" {_text.counted(unfailed, 'group')} {'has' if unfailed == 1 else 'have'} no failure." * bool(unfailed),
            _text.TextTable(
                ["group", "units", "failures", b10, "shape", "borrowed"], rows, 1, f"{title}, with 95% limits"
            ),
            f"The B10 life of a group not yet seen is {_b10(self.new_group)}.",
        ]

    @property
    def _size(self) -> str:
        counts = _text.units_and_failures(self._groups.units.sum(), self._groups.failures.sum())
        return f"{_text.counted(len(self), 'group')}, {counts}"

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        return f"<Pool: {self._size}>"


def _b10(life: PooledLife) -> str:
    lower, upper = map(float, life.quantile_interval(0.1))
    rounded = Rounded.of(float(life.quantile(0.1)), lower, np.inf if far_apart(lower, upper) else upper)
    return f"over {rounded.lower}" if rounded.endless else str(rounded)


def _places_by_class(names: Sequence[Any]) -> dict[Any, Indices]:
    places: dict[Any, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return {name: np.array(own) for name, own in places.items()}


def _thin_data(groups: Exposures, name: Any) -> list[Caution]:
    failing, failures = int(np.count_nonzero(groups.failures)), groups.failures.sum()
    cautions = [_pooling.few_groups(failing, name)] if failing < FEW_GROUPS else []
    return cautions + [_estimates.few_failures(failures)] * bool(failures < FEW_FAILURES)


def _conditions(pool: Pool) -> dict[Callable[[int], Caution], Flags]:
    """The cautions about a group, by its place, and the groups that get each."""
    figures, groups = pool._figures, pool._groups
    return {
        lambda _: _pooling.UNLIKE_THE_OTHERS: figures.odd,
        lambda _: _pooling.NO_WEIBULL: groups.gaps > MATTERS,
        lambda place: _estimates.extrapolated_mean("weibull", figures.survivors[place]): figures.survivors
        > MOST_SURVIVE,
    }


@ignoring_float_errors
def pool_of(classes: dict[Any, Any], groups: Exposures, reading: Reading | None) -> Pool:
    """``classes`` has that of each group, in order."""
    if not groups.failures.any():
        raise DataError("No group has a failure, so there is nothing to borrow. Check which value means failed.")
    if not groups.last_ages.any():
        raise DataError("Every age is zero, so no life was observed. Check the time column.")
    groups = groups.with_ages(float(groups.last_ages[groups.last_ages > 0].min()))
    parts = {
        name: groups.take(own) for name, own in _places_by_class(list(classes.values())).items() if name is not None
    }
    unfailed = [name for name, part in parts.items() if not part.failures.any()]
    parts = {None: groups} | {name: part for name, part in parts.items() if name not in unfailed}
    populations = {name: population_of(part) for name, part in parts.items()}
    pool = Pool(classes=classes, reading=reading, warnings=(), _groups=groups, _populations=populations)
    odd = [label for label, flag in zip(classes, pool._figures.odd, strict=True) if flag]
    cautions = [
        *reading_cautions(pool),
        *(caution for name in pool._members for caution in _thin_data(parts[name], name)),
        *[_pooling.class_without_failures(unfailed)] * bool(unfailed),
        *[_pooling.odd_groups(odd)] * bool(odd),
    ]
    # The figures are worked out once, so the result takes its cautions in place.
    object.__setattr__(pool, "warnings", distinct(cautions))
    return pool


def exposures_of(pool: Pool) -> Exposures:
    return pool._groups


def figures_of(pool: Pool) -> GroupFigures:
    return pool._figures


def likely_parts(pool: Pool) -> Iterator[tuple[Indices, Weibulls]]:
    """The places of some groups at a time, and a row for each of the laws behind its limits."""
    for population, places, groups in pool._members.values():
        for part in np.array_split(np.arange(len(places)), -(-len(places) // _GROUPS_AT_ONCE)):
            yield places[part], population.likely_laws(groups.take(part))


def estimates(
    pool: Pool, figures: Callable[[Weibulls], Floats], level: float, parts: Iterable[tuple[Indices, Weibulls]] = ()
) -> Floats:
    """For each of some figures, three rows: each group's estimate and its limits."""
    best = figures(pool._figures.best)
    lower, upper = limits = np.empty((2, *best.shape))
    for places, laws in parts or likely_parts(pool):
        limits[..., places] = central_share(figures(laws), level)
    return np.stack([best, np.minimum(lower, best), np.maximum(upper, best)], axis=1)


def caution_flags(pool: Pool) -> dict[str, Flags]:
    """For each code, the groups whose lives have that caution."""
    codes = {caution(0).code: met for caution, met in _conditions(pool).items()}
    for name, (_, places, own) in pool._members.items():
        for caution in _thin_data(pool._groups if name is None else own, name):
            codes.setdefault(caution.code, np.zeros(len(pool), dtype=bool))[places] = True
    return codes


def pooled_columns(
    pool: Pool, ages: Sequence[float], level: float, parts: Iterable[tuple[Indices, Weibulls]] = ()
) -> dict[str, Any]:
    groups, (best, borrowed, *_) = pool._groups, pool._figures
    lives: Iterable[Floats] = (
        estimates(pool, lambda laws: np.array([laws.mrl(age) for age in ages]), level, parts) if ages else []
    )
    columns = []
    for age, life in zip(ages, lives, strict=True):
        within = best.life_between(age, np.maximum(groups.last_ages, age))
        columns += [*life, np.nan_to_num(1 - within / life[0], nan=1).clip(0, 1)]
    whole = not ((groups.units % 1).any() or (groups.failures % 1).any())
    counts = {name: getattr(groups, name).astype(np.int64 if whole else np.float64) for name in ("units", "failures")}
    return counts | best._asdict() | {"borrowed": borrowed} | dict(zip(life_columns(ages), columns, strict=True))
