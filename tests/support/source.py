"""The package's own source, parsed."""

import ast
from functools import cache
from pathlib import Path

import remlife as rl

PACKAGE = Path(rl.__file__).parent


@cache
def _nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


@cache
def modules():
    """The nodes of each module, by its dotted name."""
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): _nodes(path)
        for path in PACKAGE.rglob("*.py")
    }


@cache
def imports():
    """The package's modules that each one imports: at the top, inside a function, or only for type checking."""

    def imported(node):
        if isinstance(node, ast.Import):
            return [alias.name for alias in node.names]
        parts = [f"{node.module}.{alias.name}" for alias in node.names]
        return [part if part in modules() or part == "remlife._core" else node.module for part in parts]

    return {
        name: {each for node in nodes if isinstance(node, ast.Import | ast.ImportFrom) for each in imported(node)}
        & modules().keys()
        for name, nodes in modules().items()
    }


def caution_codes():
    return [
        node.args[0].value
        for path in (PACKAGE / "cautions").rglob("*.py")
        for node in _nodes(path)
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("weak", "fair", "firm")
        and isinstance(node.args[0], ast.Constant)
    ]
