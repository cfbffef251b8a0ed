"""Exact derivatives of a traced formula, as further symbols of the same graph."""

from remlife.formulas._symbol import (
    Symbol,
    Term,
    Untraceable,
    add,
    as_term,
    call,
    divide,
    is_zero,
    log,
    multiply,
    negative,
    subtract,
    where,
)


def _partial(symbol: Symbol, position: int) -> Term:
    """The derivative of one operation with respect to one of its operands."""
    x, apply = symbol.operands[position], symbol.graph.apply
    match symbol.operation:
        case "multiply":
            return symbol.operands[1 - position]
        case "reciprocal":
            return negative(multiply(symbol, symbol))
        case "sqrt":
            return divide(0.5, symbol)
        case "exp":
            return symbol
        case "expm1":
            return call("exp", x)
        case "log":
            return divide(1.0, x)
        case "log1p":
            return divide(1.0, add(1.0, x))
        case "logaddexp":
            return call("exp", subtract(x, symbol))
        case "log_one_minus_exp":
            return call("exp", negative(add(x, symbol)))
        case "normal_cumulative_hazard":
            return call("exp", negative(apply("log_mills", x)))
        case "log_mills":
            return negative(apply("normal_mrl", x))
        case "normal_mrl":
            return subtract(multiply(symbol, add(symbol, x)), 1.0)
        case "scaled_ei":
            return _scaled_ei_slope(symbol, x)
        case "log_gamma":
            return apply("digamma", x)
        case "digamma":
            return apply("trigamma", x)
        case "gamma_cumulative_hazard" | "gamma_shape_slope":
            return _gamma_partial(symbol, position)
    raise Untraceable(f"{symbol.operation} has no derivative in a program")


def _scaled_ei_slope(symbol: Symbol, x: Term) -> Term:
    """Far out, 1/x less the function is mostly rounding, whose own slope would pass for curvature."""
    inverse, series = divide(1.0, x), as_term(120.0)
    for factorial in 24.0, 6.0, 2.0, 1.0:
        series = add(factorial, multiply(inverse, series))
    return where(
        call("less", x, 1000.0), subtract(inverse, symbol), negative(multiply(multiply(inverse, inverse), series))
    )


def _gamma_partial(symbol: Symbol, position: int) -> Term:
    (shape, x), apply, first = symbol.operands, symbol.graph.apply, symbol.operation == "gamma_cumulative_hazard"
    if position == 0:
        return apply("gamma_shape_slope" if first else "gamma_shape_curvature", shape, x)
    log_density = subtract(subtract(multiply(subtract(shape, 1.0), log(x)), x), apply("log_gamma", shape))
    hazard = call("exp", add(log_density, apply("gamma_cumulative_hazard", shape, x)))
    return hazard if first else multiply(hazard, add(subtract(log(x), apply("digamma", shape)), symbol))


class Derivative:
    """Differentiates any term with respect to one variable, and remembers what it has done."""

    def __init__(self, variable: Symbol) -> None:
        self._known: dict[int, Term] = {variable.index: 1.0}

    def __call__(self, term: Term) -> Term:
        if not isinstance(term, Symbol) or term.operation in ("less", "less_equal"):
            return 0.0
        if term.index not in self._known:
            self._known[term.index] = self._by_chain_rule(term, [self(operand) for operand in term.operands])
        return self._known[term.index]

    @staticmethod
    def _by_chain_rule(symbol: Symbol, slopes: list[Term]) -> Term:
        if symbol.operation in ("add", "subtract"):
            return (add if symbol.operation == "add" else subtract)(*slopes)
        if symbol.operation == "negative":
            return negative(slopes[0])
        if symbol.operation == "where":
            return where(symbol.operands[0], *slopes[1:])
        total: Term = 0.0
        for position, slope in enumerate(slopes):
            if not is_zero(slope):
                total = add(total, multiply(_partial(symbol, position), slope))
        return total


def expansion(term: Term, variables: list[Symbol]) -> list[Term]:
    """The term, its gradient, and the lower triangle of its Hessian, row by row."""
    derivatives = [Derivative(variable) for variable in variables]
    gradient = [derivative(term) for derivative in derivatives]
    return [term, *gradient, *(by(slope) for row, slope in enumerate(gradient) for by in derivatives[: row + 1])]
