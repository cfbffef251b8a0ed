"""Stand-ins for ages and parameters, which record the numpy arithmetic that is done to them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn, TypeAlias, TypeVar, cast

import numpy as np

Term: TypeAlias = "Symbol | float"
Numeric = TypeVar("Numeric", bound=Callable[..., Any])

# Whole powers up to this are multiplied out, so that a negative base keeps its meaning.
_LARGEST_WHOLE_POWER = 16


class Untraceable(TypeError):
    """The code does something with a symbol that no program can."""


class Graph:
    """The symbols of one formula. Equal operations on equal operands are one symbol, and so are computed once."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Symbol] = {}

    def _add(self, key: tuple[object, ...], operands: tuple[Term, ...], by_row: bool, positive: bool) -> Symbol:
        symbol = self._known[key] = Symbol(self, len(self._known), str(key[0]), operands, by_row, positive)
        return symbol

    def variable(self, *, by_row: bool = False, positive: bool = False) -> Symbol:
        return self._add(("variable", len(self._known)), (), by_row, positive)

    def apply(self, operation: str, *operands: Term) -> Symbol:
        """The symbol for one of the core's operations."""
        names = [(operand.index,) if isinstance(operand, Symbol) else operand for operand in operands]
        if (key := (operation, *names)) in self._known:
            return self._known[key]
        by_row = any(isinstance(operand, Symbol) and operand.by_row for operand in operands)
        keeps_sign = operation in ("add", "multiply", "reciprocal", "sqrt") and all(map(_is_positive, operands))
        return self._add(key, operands, by_row, keeps_sign or operation == "exp")


def _is_positive(term: Term) -> bool:
    return term.positive if isinstance(term, Symbol) else term > 0


def as_term(value: object) -> Term:
    if isinstance(value, Symbol):
        return value
    if isinstance(value, Real | np.bool_) or (isinstance(value, np.ndarray) and not value.ndim):
        return float(cast(float, value))
    raise Untraceable(f"a {type(value).__name__} is no number")


def is_zero(term: Term) -> bool:
    return not isinstance(term, Symbol) and term == 0


def call(operation: str, *operands: Term) -> Term:
    """Apply an operation to operands of which any is a symbol; numpy computes it on plain numbers."""
    for operand in operands:
        if isinstance(operand, Symbol):
            return operand.graph.apply(operation, *operands)
    return float(getattr(np, operation)(*operands))


def _ordered(one: Term, other: Term) -> tuple[Term, Term]:
    """Numbers come first, so that an operation that commutes has one spelling."""
    swapped = isinstance(one, Symbol) and (not isinstance(other, Symbol) or other.index < one.index)
    return (other, one) if swapped else (one, other)


def add(one: Term, other: Term) -> Term:
    one, other = _ordered(one, other)
    return other if is_zero(one) else call("add", one, other)


def subtract(one: Term, other: Term) -> Term:
    if is_zero(one):
        return negative(other)
    return one if is_zero(other) else 0.0 if one is other else call("subtract", one, other)


def negative(term: Term) -> Term:
    return term.operands[0] if isinstance(term, Symbol) and term.operation == "negative" else call("negative", term)


def multiply(one: Term, other: Term) -> Term:
    if is_zero(one) or is_zero(other):
        return 0.0
    one, other = _ordered(one, other)
    if not isinstance(one, Symbol) and abs(one) == 1:
        return other if one > 0 else negative(other)
    return call("multiply", one, other)


def divide(one: Term, other: Term) -> Term:
    return multiply(one, call("reciprocal", other))


def log(term: Term) -> Term:
    """Products are taken apart, which leaves most of their derivatives the same for every row."""
    if isinstance(term, Symbol) and term.positive:
        match term.operation:
            case "exp":
                return term.operands[0]
            case "multiply":
                return add(*map(log, term.operands))
            case "reciprocal":
                return negative(log(term.operands[0]))
            case "sqrt":
                return multiply(0.5, log(term.operands[0]))
    return call("log", term)


def power(base: Term, exponent: Term) -> Term:
    if isinstance(exponent, Symbol) or not exponent.is_integer() or abs(exponent) > _LARGEST_WHOLE_POWER:
        return call("exp", multiply(exponent, log(base)))
    product: Term = 1.0
    for _ in range(int(abs(exponent))):
        product = multiply(product, base)
    return product if exponent >= 0 else call("reciprocal", product)


def where(condition: Term, chosen: Term, otherwise: Term) -> Term:
    if not isinstance(condition, Symbol):
        return chosen if condition else otherwise
    alike = chosen is otherwise or (is_zero(chosen) and is_zero(otherwise))
    return chosen if alike else call("where", condition, chosen, otherwise)


def gamma_cumulative_hazard(shape: Term, x: Term) -> Term:
    if isinstance(shape, Symbol) and shape.by_row:
        raise Untraceable("a gamma distribution's shape must not depend on age")
    return call("gamma_cumulative_hazard", shape, x)


def _equal(one: Term, other: Term) -> Term:
    return multiply(call("less_equal", one, other), call("less_equal", other, one))


def _normal_log_cdf(z: Term) -> Term:
    return negative(call("normal_cumulative_hazard", negative(z)))


def _erfc(x: Term) -> Term:
    return multiply(2.0, call("exp", _normal_log_cdf(multiply(-math.sqrt(2), x))))


_AS_THEY_ARE = "reciprocal less less_equal sqrt exp expm1 log1p logaddexp"
_OF_MODELS = "log_one_minus_exp normal_cumulative_hazard log_mills normal_mrl scaled_ei log_gamma"
# By the names that numpy, scipy.special and the models' special functions give them.
_FUNCTIONS: dict[str, Callable[..., Term]] = {
    **{name: functools.partial(call, name) for name in f"{_AS_THEY_ARE} {_OF_MODELS}".split()},
    **{each.__name__: each for each in (add, subtract, negative, multiply, divide, log, power, where)},
    "gamma_cumulative_hazard": gamma_cumulative_hazard,
    "positive": lambda x: x,
    "float_power": power,
    "square": lambda x: multiply(x, x),
    "log10": lambda x: divide(log(x), math.log(10)),
    "log2": lambda x: divide(log(x), math.log(2)),
    "greater": lambda x, y: call("less", y, x),
    "greater_equal": lambda x, y: call("less_equal", y, x),
    "equal": _equal,
    "not_equal": lambda x, y: subtract(1.0, _equal(x, y)),
    "bitwise_and": multiply,
    "bitwise_or": lambda x, y: where(x, 1.0, y),
    "invert": lambda x: subtract(1.0, x),
    "absolute": lambda x: where(call("less", x, 0.0), negative(x), x),
    "maximum": lambda x, y: where(call("less", x, y), y, x),
    "minimum": lambda x, y: where(call("less", y, x), y, x),
    "zeros_like": lambda _: 0.0,
    "ones_like": lambda _: 1.0,
    "full_like": lambda _, value: value,
    "gammaln": functools.partial(call, "log_gamma"),
    "gammainc": lambda shape, x: negative(call("expm1", negative(gamma_cumulative_hazard(shape, x)))),
    "gammaincc": lambda shape, x: call("exp", negative(gamma_cumulative_hazard(shape, x))),
    "log_ndtr": _normal_log_cdf,
    "ndtr": lambda z: call("exp", _normal_log_cdf(z)),
    "erfc": _erfc,
    "expit": lambda x: call("exp", negative(call("logaddexp", 0.0, negative(x)))),
}


def _traced(name: str, arguments: tuple[object, ...], keywords: dict[str, object]) -> Term:
    if keywords or name not in _FUNCTIONS:
        raise Untraceable(f"{name} is not among the functions of a program")
    return _FUNCTIONS[name](*map(as_term, arguments))


@dataclass(eq=False, repr=False, slots=True)
class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    graph: Graph
    # Every operand has a lower index than its result.
    index: int
    operation: str
    operands: tuple[Term, ...]
    # Whether it depends on the row, and whether it is known never to be negative.
    by_row: bool
    positive: bool

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: object, **keywords: Any) -> Term:
        # `x += y` gives a number a new value, but changes an array under every name that it has.
        if keywords.keys() == {"out"} and keywords["out"][0] is self and not self.by_row:
            keywords = {}
        return _traced(ufunc.__name__ if method == "__call__" else method, operands, keywords)

    def __array_function__(
        self, function: Callable[..., Any], _: object, arguments: tuple[object, ...], keywords: dict[str, object]
    ) -> Term:
        return _traced(function.__name__, arguments, keywords)

    def __bool__(self) -> NoReturn:
        raise Untraceable("a symbol has no value to branch on")

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise Untraceable("a symbol has no values")


def traceable(function: Numeric) -> Numeric:
    """For a special function that programs have too, by the same name."""

    @functools.wraps(function)
    def either(*arguments: object) -> Any:
        if any(isinstance(argument, Symbol) for argument in arguments):
            return _traced(function.__name__, arguments, {})
        return function(*arguments)

    return cast(Numeric, either)
