"""Every public name is documented as scipy's are, and every example prints what it says."""

import dataclasses
import doctest
import importlib
import inspect
import linecache
import pkgutil
import typing

import griffe
import pytest
import remlife as rl
from support.source import caution_codes

MODULES = [module.name for module in pkgutil.walk_packages(rl.__path__, "remlife.") if not module.ispkg]
NAMES = [name for name in rl.__all__ if not name.startswith("_")]
# These move or configure data, and have no method to cite.
WITHOUT_REFERENCES = {"get_threads", "set_threads", "load"}
WITHOUT_REFERENCES |= {name for name in NAMES if name.startswith(("read", "example"))}


def sections(thing):
    return {each.kind.value: each.value for each in griffe.Docstring(inspect.getdoc(thing) or "").parse("numpy")}


def listed(found, *titles):
    return {each.name.lstrip("*") for title in titles for each in found.get(title, ()) if each.description}


def arguments(function):
    """A bundle of typed options may be listed whole, or one by one."""
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind != parameter.VAR_KEYWORD and parameter.name not in ("self", "cls"):
            yield parameter.name


def lacking(thing, made_by_users=True):
    found = sections(thing)
    if "text" not in found:
        yield "a summary"
    if made_by_users:
        documented, taken = listed(found, "parameters", "other parameters"), set(arguments(thing))
        yield from (f"the parameter {name}" for name in taken - documented)
        if not any(each.kind == each.VAR_KEYWORD for each in inspect.signature(thing).parameters.values()):
            yield from (f"a parameter to go with {name}" for name in documented - taken)
    if inspect.isroutine(thing) and thing.__annotations__.get("return") not in (None, "None", typing.NoReturn):
        yield from ["Returns"] * ("returns" not in found)
    if ">>>" not in (inspect.getdoc(thing) or ""):
        yield "an example"


def members(kind):
    """Those that remlife defines, as users reach them."""
    for name in [*(name for name in dir(kind) if not name.startswith("_")), "__call__"]:
        owner = next((each for each in kind.__mro__ if name in vars(each)), None)
        if owner and owner.__module__.startswith("remlife"):
            yield name, vars(owner)[name]


def lacking_in_class(kind):
    # Results come from functions, and their constructors are not public.
    made_by_users = issubclass(kind, rl.Lifetime | rl.LifeData | rl.Records | rl.EventHistory | rl.Readings)
    made_by_users &= kind not in (rl.Lifetime, rl.Family, rl.Fit, rl.Curve, rl.UnitLife, rl.PooledLife, rl.Weibayes)
    made_by_users &= kind is not rl.ForetoldLife
    yield from ["a docstring of its own"] * (not vars(kind).get("__doc__"))
    yield from lacking(kind, made_by_users)
    described = {name for each in kind.__mro__ for name in listed(sections(each), "attributes", "parameters")}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    yield from (f"the attribute {name}" for name in fields if name[0] != "_" and name not in described)
    for name, member in members(kind):
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from (f"{what}, for {name}" for what in lacking(getattr(kind, name)))
        elif name not in described and not (hasattr(member, "__get__") and inspect.getdoc(getattr(kind, name))):
            yield f"a word on {name}"


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_documented_whole(name):
    thing = getattr(rl, name)
    if inspect.isclass(thing):
        assert sorted(set(lacking_in_class(thing))) == []
    else:
        assert list(lacking(thing)) == []
        assert name in WITHOUT_REFERENCES or "References\n----------" in inspect.getdoc(thing)


@pytest.mark.parametrize("name", MODULES)
@pytest.mark.cautions(*caution_codes())
def test_the_examples_print_what_they_say(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # doctest looks on the disk for every file in this cache, once for each docstring.
    linecache.clearcache()
    assert doctest.testmod(importlib.import_module(name)).failed == 0
