"""The base of the parametric families, built in or a user's own, and what fitting may ask of one."""

from __future__ import annotations

import bisect
import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, dataclass_transform

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError
from remlife.models._evidence import NO_DATA
from remlife.models._law import HazardSpan
from remlife.models._lifetime import Lifetime
from remlife.models._pilot import Pilot
from remlife.models._sketch import Sketch
from remlife.models._user_formula import UserFormula
from remlife.saving._shapes import NUMBER, ValueShape

Start = Mapping[str, float]
_STEPS: list[float] = np.geomspace(1e-120, 1e120, 481).tolist()


class Power(NamedTuple):
    exponent: str
    # -1 where the parameter divides the power of age.
    sign: int = 1


@dataclass_transform(frozen_default=True)
class Family(Lifetime):
    """A lifetime distribution with named parameters. Subclass it to fit a family of your own.

    Annotate each parameter, write ``cumulative_hazard(self, t)`` with numpy, and give ``starts``. The class
    becomes a frozen dataclass with every function of a ``Lifetime``. The cumulative hazard must start at 0 and never
    fall, which is checked.

    The class statement takes an optional keyword ``name``, as in ``class Makeham(rl.Family, name="makeham")``.

    Attributes
    ----------
    family : str
        What fits and rankings call the family: the keyword ``name``, or by default the class's name.
    signed : tuple of str
        The parameters that may be any number. The others must be above zero.
    may_be_zero : tuple of str
        Those that may also be zero, one at a time, leaving a simpler distribution.

    Raises
    ------
    DataError
        On building a model with a parameter out of its range, or whose formula is no cumulative hazard.

    See Also
    --------
    FromHazard, FromMRL : A distribution from one function of age, with nothing to fit.

    Notes
    -----
    A formula gets exact derivatives and runs in Rust if it keeps to arithmetic, comparisons and these functions. From
    numpy: ``exp``, ``expm1``, ``log``, ``log1p``, ``log2``, ``log10``, ``logaddexp``, ``sqrt``, ``square``, ``power``,
    ``abs``, ``minimum``, ``maximum`` and ``where``. From ``scipy.special``: ``gammaln``, ``gammainc``, ``gammaincc``,
    ``ndtr``, ``log_ndtr``, ``erfc`` and ``expit``. Any other code works too, such as ``math``, ``scipy.stats`` or an
    ``if``. It is fitted by finite differences, tens to hundreds of times more slowly.

    ``-np.log(1 - F)`` becomes infinite once survival is below 1e-16, and no unit is then taken to be left. Use
    ``log1p``, ``expm1`` or ``logsf`` if such ages matter.

    Your models and their fits can be pickled, but not saved as JSON, because loading JSON runs no code.

    Examples
    --------
    >>> import remlife as rl
    >>> class Rayleigh(rl.Family):
    ...     scale: float
    ...
    ...     def cumulative_hazard(self, t):
    ...         return (t / self.scale) ** 2
    ...
    ...     @classmethod
    ...     def starts(cls, pilot):
    ...         return [{"scale": pilot.scale}]
    >>> round(rl.fit(rl.example("weibull_complete"), Rayleigh).params["scale"], 4)
    1.1345
    """

    family: ClassVar[str]
    signed: ClassVar[tuple[str, ...]] = ()
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    __match_args__: ClassVar[tuple[str, ...]] = ()

    _built_in: ClassVar[bool] = False
    _evidence = NO_DATA
    _formula: ClassVar[Callable[[Any, Any], Any] | None] = None
    _shares: ClassVar[tuple[str, ...]] = ()
    _threshold: ClassVar[str | None] = None
    _unbounded_at_last_failure: ClassVar[bool] = False
    _fits_by_least_squares: ClassVar[bool] = False

    def __init_subclass__(cls, name: str | None = None) -> None:
        ours = cls.__module__.startswith("remlife.models.families.")
        super().__init_subclass__(saved_as=name if ours else None)
        if cls._built_in and not ours:
            # A user's subclass of a built-in family stays as it was written.
            cls.family = name or cls.family
            return
        cls.family, cls._built_in = name or cls.__name__, ours
        if "cumulative_hazard" in vars(cls):
            # The public function must go on checking its ages.
            cls._formula = vars(cls)["cumulative_hazard"]
            del cls.cumulative_hazard
        fields = [name for name, kind in inspect.get_annotations(cls).items() if "ClassVar" not in str(kind)]
        if taken := [name for name in fields if hasattr(Family, name) or name == "family"]:
            raise DataError(f"{cls.__name__} cannot have a parameter called {taken[0]}, as models use it. Rename it.")
        # Compiling comparisons for each built-in family would slow every start, so those share the ones below.
        dataclasses.dataclass(frozen=True, eq=not ours, repr=not ours)(cls)
        # The base refuses changes instead, so that a user's own @dataclass(frozen=True) does no harm.
        del cls.__setattr__, cls.__delattr__

    def __eq__(self, other: object) -> bool:
        return (
            self.params == other.params if isinstance(other, Family) and type(other) is type(self) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(tuple(self.params.values()))

    def __repr__(self) -> str:
        return f"{type(self).__qualname__}({', '.join(f'{name}={value!r}' for name, value in self.params.items())})"

    def __setattr__(self, name: str, value: object) -> None:
        if self._kind or not self._built_in or name in self.__match_args__:
            raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot delete field {name!r}")

    @ignoring_float_errors
    def __post_init__(self) -> None:
        for name, value in self.params.items():
            object.__setattr__(self, name, Traits(type(self)).checked(name, value))
        if reason := self._invalid():
            raise DataError(reason)

    @classmethod
    def _schema(cls) -> Mapping[str, ValueShape]:
        return dict.fromkeys(cls.__match_args__, NUMBER)

    @property
    def params(self) -> dict[str, float]:
        """The parameters, by name."""
        return {name: getattr(self, name) for name in self.__match_args__}

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        """Values from which to seek the maximum likelihood. Several are safer where it may have several peaks.

        Fitting calls this. A family of your own must define it, as a class method.

        Parameters
        ----------
        pilot : Pilot
            A Weibull fit to the data. Take every time from it, so that the family fits in any unit.

        Returns
        -------
        list of dict
            Each gives a value for every parameter, by name. The best peak found from them is kept.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Weibull.starts(rl.Pilot(shape=2, scale=1000, last_age=500))
        [{'shape': 2, 'scale': 1000}]
        """
        raise DataError(
            f"{cls.__name__} has no starting values. Give it a classmethod starts(cls, pilot) that returns a list of "
            "dicts of its parameters."
        )

    # A built-in family overrides these two, in numpy calls that can be traced: see formulas/_symbol.py.

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._user_formula.cumulative_hazard(t)  # type: ignore[no-any-return]

    def _log_hazard(self, t: Floats) -> Floats:
        return self._user_formula.log_hazard(t)  # type: ignore[no-any-return]

    @property
    def _user_formula(self) -> UserFormula:
        if "_bound_formula" not in vars(self):
            if (formula := type(self)._formula) is None:
                raise DataError(f"{type(self).__name__} needs a method cumulative_hazard(self, t). Write one.")
            vars(self)["_bound_formula"] = UserFormula(partial(formula, self))
        return vars(self)["_bound_formula"]  # type: ignore[no-any-return]

    @property
    def _sound_span(self) -> HazardSpan:
        return super()._sound_span if self._built_in else self._user_formula.sound_span

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_bound_formula"}

    # What follows is overridden by a family with limits or degenerate cases. `Traits` says what each means.

    def _allowed(self) -> Any:
        return 1.0

    def _invalid(self) -> str | None:
        fault = None if self._built_in else self._user_formula.fault()
        return fault and f"The cumulative hazard of {self!r} {fault}. Correct the formula or the parameters."

    def _signed_step(self, name: str, last_age: float) -> float:
        if self._built_in:
            return last_age
        ages, value = last_age * np.array([0.1, 0.3, 1]), getattr(self, name)
        here = np.log(self._cumulative_hazard(ages))

        def matters(step: float) -> bool:
            moved = Traits(type(self)).unchecked(self.params | {name: value + step})
            return bool((np.abs(np.log(moved._cumulative_hazard(ages)) - here) > 0.5).any())

        first = bisect.bisect_left(_STEPS, True, key=matters)
        # Another parameter's start may leave this one without effect.
        return _STEPS[max(first - 1, 0)] if first < len(_STEPS) else abs(value) or 1.0

    @classmethod
    def _powers(cls) -> dict[str, Power]:
        return {}

    @classmethod
    def _simpler_laws(cls) -> list[dict[str, float]]:
        return [{name: 0.0} for name in cls.may_be_zero]

    def _degeneracy(self, ages: Floats, failures: Floats) -> str | None:
        return None

    def _in_usual_order(self) -> Start:
        return self.params

    @classmethod
    def _starts_from(cls, sketch: Sketch) -> Sequence[Start]:
        return ()

    def _explanation(self, unit: str | None) -> str | None:
        return None


class Traits:
    """The package's own interface to a family: all that fitting knows of it."""

    __slots__ = ("built_in", "family", "names")

    def __init__(self, family: type[Family]) -> None:
        self.family, self.names, self.built_in = family, family.__match_args__, family._built_in

    @property
    def shares(self) -> tuple[str, ...]:
        """The parameters that are above 0 and at most 1."""
        return self.family._shares if self.built_in else ()

    @property
    def threshold(self) -> str | None:
        """The parameter that is an age before which nothing fails, and so lies below the first failure."""
        return self.family._threshold if self.built_in else None

    def starts_from(self, sketch: Callable[[], Sketch]) -> Sequence[Start]:
        """Further starts, for a family with parts that one Weibull fit cannot place."""
        return self.family._starts_from(sketch()) if "_starts_from" in vars(self.family) else ()

    @property
    def unbounded_at_last_failure(self) -> bool:
        """Whether a spike at the last age, if that is a failure, makes the likelihood as large as one likes."""
        return self.family._unbounded_at_last_failure

    @property
    def fits_by_least_squares(self) -> bool:
        return self.family._fits_by_least_squares

    @property
    def simpler_laws(self) -> list[dict[str, float]]:
        """For each law on the family's edge, the parameters to hold: one at its limit, and any that it makes idle."""
        return self.family._simpler_laws()

    def checked(self, name: str, value: object) -> float:
        if name in self.family.signed:
            return _checks.real(value, name)
        if name in self.shares and _checks.positive(value, name) > 1:
            raise DataError(f"{name} is a share of units, so it must be at most 1, not {value}. Write 8% as 0.08.")
        return _checks.not_negative(value, name) if name in self.family.may_be_zero else _checks.positive(value, name)

    def unchecked(self, params: Mapping[str, Any]) -> Family:
        """A model that may be no valid law, or whose parameters are symbols."""
        model = self.family.__new__(self.family)
        vars(model).update(params)
        return model

    @property
    def powers(self) -> dict[str, Power]:
        """The parameters that multiply a power of age, and so change with the unit of time by that power."""
        return self.family._powers()

    @staticmethod
    def allowed(model: Family) -> Any:
        """Whether the parameters keep within their joint limits. It can be traced."""
        return model._allowed()

    @staticmethod
    def invalid(model: Family) -> str | None:
        """Why parameters that are each allowed make no law together."""
        return model._invalid()

    @staticmethod
    def signed_step(model: Family, name: str, last_age: float) -> float:
        """A change in a signed parameter that matters about as much as doubling a positive one."""
        return model._signed_step(name, last_age)

    @staticmethod
    def degeneracy(model: Family, ages: Floats, failures: Floats) -> str | None:
        """Why a peak of the likelihood at this model describes these failures by an accident."""
        return model._degeneracy(ages, failures)

    @staticmethod
    def in_usual_order(model: Family) -> Start:
        """Where parts can swap places and give the same law, the parameters as a fit reports them."""
        return model._in_usual_order()

    @staticmethod
    def explanation(model: Family, unit: str | None) -> str | None:
        """What the law says of the units, in plain words."""
        return model._explanation(unit)
