"""Findings as sentences, tables and a JSON document."""

from collections.abc import Callable
from typing import Any

from remlife import _text
from remlife.data._life_data import LifeData, sample_of, unit_of
from remlife.fitting._ranking import ranking_table, records
from remlife.report import _json
from remlife.report._findings import Findings, best_fit
from remlife.residual._curve import Construction
from remlife.residual._mrl import NEARLY_ALL_MODEL

_ALL_MODEL = 0.99


def what_was_read(data: LifeData, units: float, failures: float) -> str:
    counts = f"{_text.counted(units, 'unit')}, {_text.counted(failures, 'failure')}"
    if data.reading is None:
        return f"The data hold {counts}."
    return f"Read {counts} from {_text.printable(data.reading.source)}. {data.reading}"


def _amount(found: Findings, value: float) -> str:
    return f"{_text.number(value)} {_text.printable(unit_of(found.data) or '')}".strip()


def ageing_sentence(found: Findings) -> str:
    return str(found.ageing or "The data cannot say whether the failure rate changes with age.")


def life_sentence(found: Findings) -> str:
    row = found.mrl[0]
    unit = f"A unit aged {_amount(found, row['age'])}" if row["age"] else "A new unit"
    if row["tail_share"] > NEARLY_ALL_MODEL:
        end = _amount(found, sample_of(found.data).last_age)
        return (
            f"The data cannot say how much life is left: they end at {end}, and "
            f"{_text.percent(row['tail_share'])} of the mean life left to {unit.lower()} would be extrapolation."
        )
    upper = f"to {_text.number(row['upper'])}" if row["upper"] < float("inf") else "upwards, without limit"
    sentence = (
        f"{unit} has {_amount(found, row['estimate'])} left on average ({_text.level(found.level)} interval "
        f"{_text.number(row['lower'])} {upper})"
    )
    if found.curve and found.curve.restricted:
        end = _amount(found, found.curve.horizon or Construction(found.curve).last_age)
        return f"{sentence}, counting life up to age {end} only."
    return (
        f"{sentence}; {_text.percent(row['tail_share'])} of that is extrapolated past the data."
        if row["tail_share"] >= 0.005
        else f"{sentence}."
    )


def basis(found: Findings) -> str:
    return (
        f"{found.curve.method}, {Construction(found.curve).description}"
        if found.curve
        else f"{(best := best_fit(found)) and best.family} fit"
    )


def life_table(found: Findings) -> _text.Table:
    def span(low: float, high: float) -> str:
        return f"{_text.number(low)} to {_text.number(high)}"

    columns: dict[str, Callable[[dict[str, Any]], str]] = {
        "age": lambda row: _text.number(row["age"], 6),
        "life left": lambda row: _text.number(row["estimate"]),
        f"{_text.level(found.level)} interval": lambda row: span(row["lower"], row["upper"]),
        "tail share": lambda row: _text.percent(row["tail_share"]),
    }
    if found.mrl[0]["tail_share"] > _ALL_MODEL and found.mrl[0]["age"] < sample_of(found.data).last_age:
        # Such figures are off by many orders of magnitude; only the JSON keeps them.
        columns = {"age": columns["age"], "life left": lambda _: "cannot say", "tail share": columns["tail share"]}
    elif any(row["tail_high"] > 1.001 * row["tail_low"] for row in found.mrl):
        columns["by other tails"] = lambda row: span(row["tail_low"], row["tail_high"])
    if found.curve:
        columns["at risk"] = lambda row: _text.count(row["at_risk"])
    return _text.Table(list(columns), [[cell(row) for cell in columns.values()] for row in found.mrl])


def sections(found: Findings) -> list[str]:
    """The answer without its cautions. A section of one line is a paragraph."""
    shown = [
        what_was_read(found.data, found.data.units, found.data.failures),
        ageing_sentence(found),
        life_sentence(found),
        f"Mean life left ({basis(found)})\n{life_table(found)}",
    ]
    if found.fits:
        left_out = f"\nNo sound fit: {', '.join(found.fits.rejected)}" if found.fits.rejected else ""
        shown.append(f"Fits, best first\n{ranking_table(found.fits)}{left_out}")
    return shown + ([f"Recommendation: {found.recommendation}"] if found.plan else [])


def document(found: Findings) -> dict[str, Any]:
    ageing: dict[str, Any] = {"verdict": "no evidence", "statistic": None, "pvalue": None}
    if found.ageing:
        ageing = _json.attributes(found.ageing, "verdict statistic pvalue method effect effect_interval step")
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
        "fits": records(found.fits),
        "rejected_fits": found.fits.rejected,
        **recommendation,
        **_json.of_cautions(found.warnings),
    }
