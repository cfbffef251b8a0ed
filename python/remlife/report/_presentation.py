"""Findings as sentences, tables and a JSON document."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from remlife import _text
from remlife._rounding import Rounded, in_effect
from remlife.analysis._findings import (
    Findings,
    best_fit,
    counted_until,
    ever_failing,
    headline_row,
    past_horizon,
    rests_on_handful,
)
from remlife.data._life_data import sample_of, unit_of
from remlife.data._reading import Reading
from remlife.drawing._chart import titled
from remlife.fitting.selection._ranking import ranking_table, records
from remlife.report import _json
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._single import conclusion
from remlife.residual._joined import Construction
from remlife.residual._mrl import NEARLY_ALL_MODEL

_ALL_MODEL = 0.99


class _Read(Protocol):
    @property
    def reading(self) -> Reading | None: ...


def what_was_read(data: _Read, units: float, failures: float) -> str:
    counts = _text.units_and_failures(units, failures)
    if data.reading is None:
        return f"The data hold {counts}."
    return f"Read {counts} from {_text.printable(data.reading.source)}. {data.reading}"


def _amount(found: Findings, value: float) -> str:
    return _text.amount(value, unit_of(found.data))


def ageing_sentence(found: Findings) -> str:
    if found.ageing is None:
        return "The data cannot say whether the failure rate changes with age."
    levelling = found.ageing.verdict in ("wear-out", "bathtub") and ever_failing(found) is not None
    return f"{found.ageing}{' Among the oldest units the rise may not go on.' * levelling}"


def _plateau_sentence(found: Findings, row: dict[str, Any], unit: str, share: float) -> str:
    verb = "level" if row["estimate"] == math.inf else "may level"
    endless = (
        f"The data cannot say how much life is left in all, and put no upper limit on it: failures {verb} "
        f"off, as if only about {_text.percent(share, rough=True)} of units ever fail."
    )
    if row["to_horizon"] is None:
        return endless
    left = _left(row)
    return (
        f"Counting life up to age {_amount(found, row['horizon'])}, {unit[0].lower()}{unit[1:]} has "
        f"{_text.with_unit(left.estimate, unit_of(found.data))} left on average ({_text.level(found.level)} interval "
        f"{left.span}). {endless}"
    )


def _left(row: dict[str, Any]) -> Rounded:
    """Under a plateau, up to the horizon."""
    names = (
        ("to_horizon", "to_horizon_lower", "to_horizon_upper") if "horizon" in row else ("estimate", "lower", "upper")
    )
    estimate, lower, upper = (row[name] for name in names)
    return Rounded.of(estimate, lower, in_effect(upper, estimate))


def _by_other_tails(row: dict[str, Any]) -> str:
    low, high = (Rounded.of(row[side], row["lower"], row["upper"]).estimate for side in ("tail_low", "tail_high"))
    return low if low == high else f"{low} to {high}"


def model_sentence(found: Findings) -> str | None:
    """What the best fit says of the units, where it is a law of several parts and passes its check."""
    best = best_fit(found)
    if not (best and best.explanation and best.check.adequate):
        return None
    # Ages that were rounded up have a threshold of their own.
    if found.ageing and best.params.get("threshold", math.inf) < found.ageing.step:
        return None
    name = _text.proper(best.family)
    return f"{best.explanation} That is the reading of the {name} fit; only an inspection can confirm the cause."


def life_sentence(found: Findings) -> str:
    row = headline_row(found)
    unit = f"A unit aged {_amount(found, row['age'])}" if row["age"] else "A new unit"
    if past_horizon(found, row):
        return f"No life is counted for {unit.lower()}, as the horizon is no later. Ask about an earlier age."
    if row["at_risk"] and rests_on_handful(found, row):
        return (
            f"The data cannot say how much life is left to {unit.lower()}: the estimate would rest on only "
            f"{_text.counted(row['at_risk'], 'unit')}."
        )
    if (share := ever_failing(found)) is not None:
        return _plateau_sentence(found, row, unit, share)
    if row["tail_share"] > NEARLY_ALL_MODEL:
        end = _amount(found, sample_of(found.data).last_age)
        return (
            f"The data cannot say how much life is left: they end at {end}, and "
            f"{_text.percent(row['tail_share'])} of the mean life left to {unit.lower()} would be extrapolation."
        )
    left = _left(row)
    upper = f"to {left.upper}" if row["upper"] < math.inf else "upwards, without limit"
    sentence = (
        f"{unit} has {_text.with_unit(left.estimate, unit_of(found.data))} left on average ({_text.level(found.level)} "
        f"interval {left.lower} {upper})"
    )
    if horizon := counted_until(found):
        return f"{sentence}, counting life up to age {_amount(found, horizon)} only."
    return (
        f"{sentence}; {_text.percent(row['tail_share'])} of that is extrapolated past the data."
        if row["tail_share"] >= 0.005
        else f"{sentence}."
    )


def check_sentence(found: Findings) -> str | None:
    best = best_fit(found)
    return str(best.check).replace("The fit", f"The {_text.proper(best.family)} fit", 1) if best else None


def basis(found: Findings) -> str:
    return (
        f"{found.curve.method}, {Construction(found.curve).description}"
        if found.curve
        else f"{(best := best_fit(found)) and best.family} fit"
    )


def table_basis(found: Findings) -> str:
    """Under a plateau the table counts life up to a horizon, which needs no tail."""
    if found.curve and "horizon" in found.mrl[0]:
        return _text.proper(f"{found.curve.method}, restricted to age {_text.number(found.mrl[0]['horizon'])}")
    return _text.proper(basis(found))


def life_table(found: Findings) -> _text.TextTable:
    age = titled("age", _text.printable(unit_of(found.data) or ""))
    columns: dict[str, Callable[[dict[str, Any]], str]] = {
        age: lambda row: _text.number(row["age"], 6),
        "life left": lambda row: _left(row).estimate,
        f"{_text.level(found.level)} interval": lambda row: _left(row).span,
        "tail share": lambda row: _text.percent(row["tail_share"]),
    }
    if "horizon" in found.mrl[0]:
        known = "to_horizon"
        columns = {
            age: columns[age],
            f"life left up to {_text.number(found.mrl[0]['horizon'])}": (
                lambda row: "cannot say" if row[known] is None else _left(row).estimate
            ),
            f"{_text.level(found.level)} interval": (lambda row: "" if row[known] is None else _left(row).span),
        }
    elif found.mrl[0]["tail_share"] > _ALL_MODEL and found.mrl[0]["age"] < sample_of(found.data).last_age:
        # Such figures are off by many orders of magnitude; only the JSON keeps them.
        columns = {age: columns[age], "life left": lambda _: "cannot say", "tail share": columns["tail share"]}
    elif any(_by_other_tails(row) != _left(row).estimate for row in found.mrl):
        columns["by other tails"] = _by_other_tails
    if found.curve:
        columns["at risk"] = lambda row: _text.count(row["at_risk"])
    rows = [[cell(row) for cell in columns.values()] for row in found.mrl]
    return _text.TextTable(list(columns), rows, title=f"Mean life left ({table_basis(found)})")


def with_proper_names(table: _text.TextTable) -> _text.TextTable:
    """For a page. A terminal keeps the names in the first column as they are typed."""
    return table._replace(rows=[[_text.capitalised(_text.proper(name)), *rest] for name, *rest in table.rows])


def sections(found: Findings, lead: Conclusion) -> list[_text.Section]:
    """The answer without its cautions."""
    shown: list[_text.Section] = [
        *lead.sections(),
        what_was_read(found.data, found.data.units, found.data.failures),
        ageing_sentence(found),
        life_sentence(found),
        *filter(None, [model_sentence(found)]),
        life_table(found),
    ]
    if found.fits:
        shown.append(ranking_table(found.fits)._replace(title="Fits, best first"))
        shown += [f"No sound fit: {', '.join(found.fits.rejected)}"] if found.fits.rejected else []
    if check := check_sentence(found):
        shown.append(check)
    return [*shown, f"Recommendation: {found.recommendation}"] if found.plan else shown


def subject(reading: Reading | None, counts: str) -> str:
    """What a page is about, in one line."""
    source = f"{_text.printable(reading.source)}: " if reading else ""
    unit = _text.printable(reading.unit) if reading and reading.unit else "the data's own unit"
    return f"{source}{counts}; ages in {unit}"


def document(found: Findings) -> dict[str, Any]:
    ageing: dict[str, Any] = {"verdict": "no evidence", "statistic": None, "pvalue": None}
    if found.ageing:
        ageing = _json.attributes(found.ageing, "verdict statistic pvalue method effect effect_interval step")
    best, share = best_fit(found), ever_failing(found)
    recommendation = (
        {"recommendation": {**_json.of_plan(found.plan), "summary": found.recommendation}} if found.plan else {}
    )
    return {
        **_json.of_data(found.data),
        "ageing": {**ageing, "summary": ageing_sentence(found)},
        "level": found.level,
        "mrl_basis": basis(found),
        "restricted": bool(found.curve and found.curve.restricted),
        "mrl": found.mrl,
        "plateau": share and {"ever_failing": share, "horizon": found.mrl[0]["horizon"]},
        "summary": life_sentence(found),
        "conclusion": conclusion(found).document(),
        "model": best and {"family": best.family, **_json.of_fit(best)},
        "fits": records(found.fits),
        "rejected_fits": found.fits.rejected,
        **recommendation,
        **_json.of_cautions(found.warnings),
    }
