"""The package's shape: its layers, its stub and its public surface."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
import remlife as rl
from remlife import _core

PACKAGE = Path(rl.__file__).parent
LAYERS = [
    "drawing",
    "formulas",
    "data",
    "reading",
    "models",
    "fitting",
    "residual",
    "ageing",
    "maintenance",
    "report",
    "cli",
]


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0]
        if layer in ("__init__.py", "__main__.py"):
            continue
        allowed = LAYERS[: LAYERS.index(layer) + 1] if layer in LAYERS else []
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("remlife."):
                imported = node.module.split(".")[1]
                assert imported.startswith("_") or imported in allowed, f"{path} imports {node.module}"


def test_the_stub_has_the_extensions_functions_and_arguments():
    stub = ast.parse((PACKAGE / "_core.pyi").read_text(encoding="utf-8"))
    declared = {node.name: node for node in stub.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    assert declared.keys() == set(_core.__all__) - {"__version__"}
    for name, node in declared.items():
        if isinstance(node, ast.FunctionDef):
            assert [argument.arg for argument in node.args.args] == list(
                inspect.signature(getattr(_core, name)).parameters
            )


def surface():
    """A line for each public function, class, attribute and flag."""
    from remlife.cli._app import app
    from typer.main import get_command

    def arguments(function):
        marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            if parameter.kind == parameter.VAR_KEYWORD:
                yield from (f"*{name}" for name in parameter.annotation.__args__[0].__annotations__)
            elif parameter.name != "self":
                yield f"{marks.get(parameter.kind, f'{position}:')}{parameter.name}{default}"

    def inherited(kind, member):
        base = rl.Family if member in ("signed", "may_be_zero", "starts") else rl.Lifetime
        return kind is not base and issubclass(kind, base) and hasattr(base, member)

    for name in rl.__all__:
        yield name
        value = getattr(rl, name)
        if inspect.isfunction(value) or (
            inspect.isclass(value)
            and issubclass(value, rl.Lifetime | rl.LifeData | rl.Records)
            and value not in (rl.Lifetime, rl.Fit, rl.Curve)
        ):
            yield from (f"{name}({argument})" for argument in arguments(value))
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member in sorted({*dir(value), *getattr(value, "__dataclass_fields__", ())}):
                if not member.startswith("_") and not inherited(value, member):
                    yield f"{name}.{member}"
                    if inspect.isroutine(method := getattr(value, member, None)) and callable(method):
                        yield from (f"{name}.{member}({argument})" for argument in arguments(method))
    for name, command in get_command(app).commands.items():
        yield from (
            f"remlife {name} {flag}"
            for parameter in command.params
            for flag in parameter.opts + parameter.secondary_opts
        )


def test_the_public_surface_only_grows_and_only_on_purpose():
    """Released names stay. Add a new one to the list; never take one out."""
    assert set(surface()) == set(
        Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines()
    )


@pytest.mark.parametrize(
    "example", sorted((Path(__file__).parents[1] / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_the_examples_run(example, tmp_path):
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    assert list(tmp_path.iterdir())
