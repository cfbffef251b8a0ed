"""The package's shape: its layers, its stub and its public surface."""

import ast
import graphlib
import inspect
import re
import runpy
from collections import Counter
from pathlib import Path

import pytest
import remlife as rl
from remlife import _core
from support.source import PACKAGE, caution_codes, imports, modules

LAYERS = [
    "drawing",
    "formulas",
    "data",
    "reading",
    "models",
    "inference",
    "nonparametric",
    "fitting",
    "residual",
    "ageing",
    "regression",
    "learning",
    "repairable",
    "pooling",
    "monitoring",
    "prognostics",
    "renewals",
    "policies",
    "forecasting",
    "planning",
    "warranties",
    "analysis",
    "report",
    "cli",
]


def test_imports_run_down_the_layers():
    def height(module):
        """Cautions, the save format and the top-level private modules lie under every layer."""
        folder = module.split(".")[1]
        return -1 if folder.startswith("_") or folder in ("cautions", "saving") else LAYERS.index(folder)

    for name, imported in imports().items():
        if name not in ("remlife", "remlife._public", "remlife.__main__"):
            assert [each for each in imported if height(each) > height(name)] == [], name


def test_no_files_import_each_other_in_a_circle():
    assert "remlife.report._figures" in imports()["remlife.report._page"]
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) == len(modules())


def test_each_class_name_has_one_meaning():
    names = Counter(
        node.name.lstrip("_") for nodes in modules().values() for node in nodes if isinstance(node, ast.ClassDef)
    )
    assert [name for name, uses in names.items() if uses > 1] == []


def test_no_module_reads_anothers_underscored_attributes():
    """A class may use what it inherits, and `Law` is the one door to a model's protected members."""
    for name, nodes in modules().items():
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        uses = [node for node in nodes if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)]
        inward = [node for node in uses if ast.unparse(node.value) in ("self", "cls", "super()")]
        own |= {node.attr for node in inward if isinstance(node.ctx, ast.Store)}
        # Python's own names for what named tuples, frames and `os` offer.
        own |= {"_replace", "_make", "_fields", "_asdict", "_getframe", "_exit"}
        foreign = [ast.unparse(node) for node in uses if node not in inward and node.attr not in own]
        assert name == "remlife.models._law" or foreign == [], name
    for template in PACKAGE.rglob("*.html"):
        assert re.findall(r"\w\._\w+", template.read_text(encoding="utf-8")) == []


def test_the_stub_has_the_extensions_functions_and_arguments():
    stub = ast.parse((PACKAGE / "_core.pyi").read_text(encoding="utf-8"))
    declared = {node.name: node for node in stub.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    declared = {name: node for name, node in declared.items() if not name.startswith("_")}
    assert declared.keys() == set(_core.__all__) - {"__version__", "VERDICTS"}
    for name, node in declared.items():
        if isinstance(node, ast.FunctionDef):
            assert [argument.arg for argument in node.args.args] == list(
                inspect.signature(getattr(_core, name)).parameters
            )


def surface():
    """A line for each public function, class, attribute, flag and caution code."""
    from remlife.cli._app import app

    def arguments(function):
        marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            if parameter.kind == parameter.VAR_KEYWORD and hasattr(parameter.annotation, "__args__"):
                yield from (f"*{name}" for name in parameter.annotation.__args__[0].__annotations__)
            elif parameter.name != "self":
                yield f"{marks.get(parameter.kind, f'{position}:')}{parameter.name}{default}"

    def inherited(kind, member):
        if (kind, member) == (rl.Fit, "sf_interval"):
            # Fits had it before every model did, and a released line stays.
            return False
        if kind is rl.LifeRegressor:
            # What scikit-learn supplies is its own to keep.
            return not inspect.isfunction(vars(kind).get(member))
        base = rl.Family if member in ("signed", "may_be_zero", "starts") else rl.Lifetime
        return hasattr({rl.Caution: str, rl.LossBounds: tuple}.get(kind), member) or (
            kind is not base and issubclass(kind, base) and hasattr(base, member)
        )

    for name in rl.__all__:
        yield name
        value = getattr(rl, name)
        if (
            inspect.isfunction(value)
            or value is rl.LifeRegressor
            or (
                inspect.isclass(value)
                and issubclass(value, rl.Lifetime | rl.LifeData | rl.Records | rl.EventHistory | rl.Readings)
                and value not in (rl.Lifetime, rl.Fit, rl.Curve, rl.UnitLife, rl.PooledLife, rl.ForetoldLife)
            )
        ):
            yield from (f"{name}({argument})" for argument in arguments(value))
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member in sorted({*dir(value), *getattr(value, "__dataclass_fields__", ())}):
                if not member.startswith("_") and not inherited(value, member):
                    yield f"{name}.{member}"
                    if inspect.isroutine(method := getattr(value, member, None)) and callable(method):
                        yield from (f"{name}.{member}({argument})" for argument in arguments(method))
    yield from (f"caution {code}" for code in caution_codes())
    for name in app.list_commands(None):
        yield from (
            f"remlife {name} {flag}"
            for parameter in app.get_command(None, name).params
            for flag in parameter.opts + parameter.secondary_opts
        )


def test_only_sampling_is_unseeded_by_default():
    assert [line for line in surface() if "seed=None" in line] == ["Lifetime.sample(2:seed=None)"]


def test_the_public_surface_only_grows_and_only_on_purpose():
    """Released names stay. Add a new one to the list; never take one out."""
    assert set(surface()) == set(
        Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines()
    )


@pytest.mark.parametrize(
    "example", sorted((Path(__file__).parents[1] / "examples").glob("*.py")), ids=lambda path: path.name
)
@pytest.mark.cautions(*caution_codes())
def test_the_examples_run(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out
    assert list(tmp_path.iterdir())
