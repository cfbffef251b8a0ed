"""From symbols to a program of the Rust core."""

from collections.abc import Sequence
from typing import NamedTuple

from remlife import _core
from remlife.formulas._symbol import Symbol, Term

_COLUMNS = 2


class Step(NamedTuple):
    operation: str
    target: int
    operands: list[int]


class Listing(NamedTuple):
    """The fields of the core's ``Program``."""

    inputs: int
    constants: list[float]
    setup: list[Step]
    guard: int
    broadcasts: list[tuple[int, int]]
    rows: list[Step]
    registers: int
    outputs: list[int]


def _name(term: Term) -> str | int:
    """What a register is known by. A symbol's own ``==`` would build another symbol."""
    return term.index if isinstance(term, Symbol) else repr(term)


def _needed(results: Sequence[Term]) -> tuple[list[float], list[Symbol]]:
    """The numbers that the results depend on, and the operations, each after its operands."""
    found: dict[str | int, Term] = {}
    waiting = list(results)
    while waiting:
        if (name := _name(term := waiting.pop())) not in found:
            found[name] = term
            waiting += term.operands if isinstance(term, Symbol) else ()
    operations = [term for term in found.values() if isinstance(term, Symbol) and term.operands]
    return [term for term in found.values() if not isinstance(term, Symbol)], sorted(operations, key=lambda s: s.index)


def compiled(
    outputs: Sequence[Term], inputs: Sequence[Symbol], columns: Sequence[Symbol], allowed: Term = 1.0
) -> _core.Program:
    """A program of numbers that hold for every row and of up to two columns. It runs only where ``allowed``."""
    constants, operations = _needed([*outputs, allowed])
    once, by_row = ([symbol for symbol in operations if symbol.by_row == kind] for kind in (False, True))
    scalar_terms: list[Term] = [*inputs, *constants, *once]
    scalars = {_name(term): place for place, term in enumerate(scalar_terms)}
    setup = [Step(each.operation, scalars[each.index], [scalars[_name(x)] for x in each.operands]) for each in once]

    operands = [list(map(_name, each.operands)) for each in by_row]
    last_use = {name: position for position, names in enumerate(operands) for name in names}
    last_use |= {_name(output): len(by_row) for output in outputs}
    shared = [name for name in last_use if name in scalars]
    places: dict[str | int, int] = {column.index: place for place, column in enumerate(columns)}
    places |= {name: place for place, name in enumerate(shared, _COLUMNS)}
    # Registers are used again once their values are dead, so that they all stay in the cache.
    rows, spare, registers = [], list[int](), _COLUMNS + len(shared)
    for position, (each, names) in enumerate(zip(by_row, operands, strict=True)):
        spare += [places[name] for name in dict.fromkeys(names) if last_use[name] == position and name not in scalars]
        places[each.index] = spare.pop() if spare else registers
        registers = max(registers, places[each.index] + 1)
        rows.append(Step(each.operation, places[each.index], [places[name] for name in names]))
    return _core.Program(
        Listing(
            inputs=len(inputs),
            constants=constants,
            setup=setup,
            guard=scalars[_name(allowed)],
            broadcasts=[(scalars[name], places[name]) for name in shared],
            rows=rows,
            registers=registers,
            outputs=[places[_name(output)] for output in outputs],
        )
    )
