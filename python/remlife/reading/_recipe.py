"""Recipes: a reading saved as TOML, which later runs follow with nothing guessed.

Users keep these files, so a key never changes its meaning, and every format that was ever written is still read.
"""

import dataclasses
import datetime
import os
from collections.abc import Mapping
from typing import Any, cast

from remlife._errors import DataError
from remlife._files import PathLike, replacing
from remlife._message import as_option, worded
from remlife._text import listed, printable, quoted
from remlife.reading._options import COLUMN_OPTIONS, NamedColumns, ReadOptions, Request, as_list, is_given
from remlife.reading.cells._status import Kind, Status
from remlife.reading.layouts._audit import Audit
from remlife.reading.meaning._codings import normalised
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._settled import Recipe
from remlife.reading.meaning._tables import Counting
from remlife.reading.sources._database import is_query
from remlife.reading.sources._filtered import comparable

_FORMAT = 1
_KINDS = {
    "failed": Kind.FAILED,
    "censored": Kind.CENSORED,
    "removed": Kind.CENSORED,
    "left": Kind.LEFT,
    "interval": Kind.INTERVAL,
    "installed": Kind.ORIGIN,
}
# The status has a table of its own, and the rest belong to one run.
_UNSAVED = "failed_values", "removed_values", "ignore", "recipe", "progress", "query", "params"
_SAVED = [
    name for name in (*ReadOptions.__annotations__, *NamedColumns.__annotations__, "label") if name not in _UNSAVED
]
_OF_STATUS = "layout", "failed", "censored", "failed_values", "removed_values", "all_failed"
_TABLES = "where", "status", "counting", "covariates", "passed_over"
_FURTHER = {"format": int, "identity": str, "returns": list, "running_until_upper": bool}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(_SAVED, str),
    **dict.fromkeys(["all_failed", "one_unit", "day_first", "skip_bad_rows"], bool),
    **dict.fromkeys(["as_of", "observed_from"], str | int | float | datetime.date),
    **{"sheet": str | int, "resolution": int | float, "unknown_values": list},
    **dict.fromkeys(_TABLES, dict),
    **_FURTHER,
}


def _status_table(status: Status, met: Mapping[str, str]) -> dict[str, Any]:
    """The words that were met, and the other of a pair of flags."""
    words = dict(met)
    for pair in ("1", "0"), ("true", "false"), ("yes", "no"):
        if not words.keys().isdisjoint(pair):
            words = {word: word for word in pair if word in status.kinds} | words

    def meaning_of(word: str) -> str | None:
        if status.means_removed(word):
            return "removed"
        return next((name for name, kind in _KINDS.items() if kind == status.kind_of(word)), None)

    table = {name: sorted(words[word] for word in words if meaning_of(word) == name) for name in _KINDS}
    return {name: values for name, values in table.items() if values or name in ("failed", "censored")}


def recipe_of(options: Mapping[str, Any], plan: ReadPlan, audit: Audit, identity: str | None) -> dict[str, Any]:
    recipe = {"format": _FORMAT} | {name: value for name, value in options.items() if name in _SAVED}
    # A query can hold a password.
    recipe |= {"assets": None} if is_query(recipe.get("assets")) else {}
    recipe |= {
        "identity": identity,
        "returns": plan.chart and [name for name in plan.chart.returns if name not in options.get("where", ())],
        "running_until_upper": plan.running_until_upper,
        "status": plan.status
        and _status_table(plan.status, audit.status_words) | {"blank_is_censored": audit.blanks > 0},
        "counting": plan.counting and dataclasses.asdict(plan.counting),
        "covariates": {name: "number" if numeric else "category" for name, numeric in plan.covariates.items()},
        "passed_over": {name: sorted(values) for name, values in audit.passed_over.items()},
    }
    return {name: value for name, value in recipe.items() if value or (value is not None and name in options)}


def save_recipe(recipe: Mapping[str, Any], path: PathLike, inputs: tuple[str, ...]) -> None:
    import tomli_w

    with replacing(path, inputs) as file:
        file.write(tomli_w.dumps(recipe).encode(errors="replace"))


def _loaded(path: str) -> dict[str, Any]:
    import tomllib

    def faulty(fault: str) -> DataError:
        return DataError(f"{printable(path)} is no recipe: {fault}. Correct it, or save it again with remlife inspect.")

    try:
        with open(path, "rb") as file:
            recipe = tomllib.loads(file.read().decode("utf-8-sig"))
    except OSError as error:
        raise DataError(f"Cannot read the recipe {printable(path)}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise faulty(printable(error)) from error
    if isinstance(recipe.get("format"), int) and recipe["format"] > _FORMAT:
        raise DataError(f"The recipe {printable(path)} is from a later remlife. Upgrade, or save it again.")
    if lacking := [name for name in ("format", "layout") if name not in recipe]:
        raise faulty(f"it lacks {listed(lacking)}")
    allowed: dict[str, dict[str, Any]] = {
        "status": {**dict.fromkeys(_KINDS, list), "blank_is_censored": bool},
        "counting": dict.fromkeys(dataclasses.asdict(Counting()), bool),
        "covariates": dict.fromkeys(_table(recipe, "covariates"), str),
        "passed_over": dict.fromkeys(_table(recipe, "where"), list),
    }
    for table, types in [(recipe, _TYPES), *((_table(recipe, name), each) for name, each in allowed.items())]:
        for name, value in table.items():
            if name not in types or not isinstance(value, types[name]):
                raise faulty(
                    f"{quoted(name)} cannot be {quoted(value)}" if name in types else f"{quoted(name)} is unknown"
                )
    if not set(_table(recipe, "covariates").values()) <= {"number", "category"}:
        raise faulty("a covariate is a 'number' or a 'category'")
    words = [word for name in _KINDS for word in set(normalised(_table(recipe, "status").get(name, [])))]
    if len(set(words)) < len(words):
        raise faulty(f"the status {quoted(max(words, key=words.count))} has two meanings")
    if "status" in recipe and len(recipe.keys() & {"failed", "censored"}) != 1:
        raise faulty("'failed' or 'censored' must name the column of the status")
    return recipe


def _table(recipe: Mapping[str, Any], name: str) -> dict[str, Any]:
    return recipe[name] if isinstance(recipe.get(name), dict) else {}


def _status_in(recipe: Mapping[str, Any]) -> Status | None:
    if (table := recipe.get("status")) is None:
        return None
    option = "failed" if "failed" in recipe else "censored"
    kinds = {word: kind for name, kind in _KINDS.items() for word in normalised(table.get(name, []))}
    # True and 1 are one value, written differently by different files.
    for twins in ("1", "true"), ("true", "1"), ("0", "false"), ("false", "0"):
        kinds = ({twins[1]: kinds[twins[0]]} if twins[0] in kinds else {}) | kinds
    blank = Kind.CENSORED if table.get("blank_is_censored") else Kind.UNKNOWN
    return Status(
        recipe[option], kinds, blank=blank, option=option, removed=frozenset(normalised(table.get("removed", [])))
    )


def with_recipe(request: Request) -> Request:
    """Options that are given beside a recipe take the place of its own, but for what its status rests on."""
    if (path := request.get("recipe")) is None:
        return request
    if not isinstance(path, str | os.PathLike):
        raise DataError(worded("`recipe` must be the path of a file, not {}.", type(path).__name__))
    recipe = _loaded(path := os.fspath(path))
    given: dict[str, Any] = {name: value for name, value in request.items() if is_given(name, value)}
    for name in (name for name in _OF_STATUS if name in given and given[name] != recipe.get(name)):
        raise DataError(as_option(name) + " does not go with a recipe. Change the recipe, or leave it out.")
    options = {name: value for name, value in recipe.items() if name in _SAVED}
    where = {name: as_list(values) for name, values in recipe.get("where", {}).items()}
    covariates = recipe.get("covariates", {})
    if request.get("keep_rows"):
        options["covariates"] = list(covariates)
    options |= given | {"where": where | dict(given.get("where", {})) or None}
    passed_over = {
        name: frozenset(map(comparable, map(str, each))) for name, each in _table(recipe, "passed_over").items()
    }
    columns = [options[name] for name in COLUMN_OPTIONS if name in recipe and name not in given]
    settled = Recipe(
        name=path,
        needed=(*columns, *where, *recipe.get("returns", ())),
        status=_status_in(recipe),
        counting=Counting(**recipe["counting"]) if "counting" in recipe else None,
        running_until_upper=recipe.get("running_until_upper", False),
        covariates={name: kind == "number" for name, kind in covariates.items()},
        passed_over={name: passed_over.get(name) for name in where if name not in given.get("where", {})},
        identity=recipe.get("identity"),
        dated="as_of" in recipe and "as_of" not in given,
    )
    return cast(Request, {**request, **options, "settled": settled})
