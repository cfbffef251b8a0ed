"""Results as strict JSON."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.data._overdue import Overdue
from remlife.data._reading import Reading
from remlife.fitting._check import Check, was_made
from remlife.fitting._fit import Fit

if TYPE_CHECKING:
    from remlife.policies._plan import Plan

SCHEMA = 1
_ENCODER = json.JSONEncoder(allow_nan=False, check_circular=False)


def strict(value: Any) -> Any:
    """Plain Python values, with null for what is infinite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def dumps(document: dict[str, Any]) -> str:
    return json.dumps(strict({"schema": SCHEMA, **document}), allow_nan=False, indent=2)


def _on_one_line(document: dict[str, Any]) -> str:
    """Python indents far more slowly than it writes. Nor is a part searched for what is infinite unless it has some."""
    try:
        return _ENCODER.encode(document)
    except (ValueError, TypeError):
        parts = (
            (key, _on_one_line(part) if isinstance(part, dict) else _ENCODER.encode(strict(part)))
            for key, part in document.items()
        )
        return f"{{{', '.join(f'{_ENCODER.encode(key)}: {part}' for key, part in parts)}}}"


def dumps_by_line(document: dict[str, Any], key: str, entries: Iterable[dict[str, Any]]) -> str:
    """With a last list of very many entries, each on a line of its own."""
    lines = ",\n    ".join(map(_on_one_line, entries))
    return dumps(document).removesuffix("\n}") + f',\n  "{key}": [\n    {lines}\n  ]\n}}'


def attributes(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def records(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def of_reading(reading: Reading) -> dict[str, Any]:
    ledger = [entry._asdict() for entry in reading.ledger]
    return {**attributes(reading, "source statements rows skipped_rows unit"), "ledger": ledger}


def of_data(data: LifeData) -> dict[str, Any]:
    return {"units": data.units, "failures": data.failures, "reading": data.reading and of_reading(data.reading)}


def of_cautions(cautions: Sequence[Caution]) -> dict[str, Any]:
    return {"warnings": cautions, "cautions": [{"code": each.code, "message": each} for each in cautions]}


def of_plan(plan: "Plan") -> dict[str, Any]:
    return {
        **attributes(
            plan,
            "policy run_to_failure age tau cost_rate run_to_failure_cost saving age_interval saving_interval",
        ),
        **{name: value for name, value in attributes(plan, "present_cost availability").items() if value is not None},
        "summary": str(plan),
    }


def of_advice(plan: "Plan", sentence: str | None, overdue: Overdue) -> dict[str, Any]:
    return {**of_plan(plan), **overdue.document(), "summary": sentence}


def of_check(check: Check) -> dict[str, Any]:
    return attributes(check, "adequate pvalue gap") | ({} if was_made(check) else {"pvalue": None})


def of_fit(fit: Fit) -> dict[str, Any]:
    return {"prior": fit.prior, "explanation": fit.explanation, "check": of_check(fit.check)}
