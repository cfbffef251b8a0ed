"""Findings as sentences, tables and a JSON document."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from remlife import _text
from remlife._rounding import Rounded, far_apart
from remlife.analysis._b_lives import b_lives
from remlife.analysis._course import course
from remlife.analysis._findings import (
    Findings,
    best_fit,
    borne_data,
    counted_until,
    ever_failing,
    headline_row,
    is_vague,
    mixed_stresses,
    past_horizon,
    rests_on_handful,
)
from remlife.analysis._life_rows import HORIZON_KEYS
from remlife.analysis._rate import rate_of
from remlife.data._life_data import sample_of, unit_of
from remlife.data._overdue import Overdue
from remlife.data._reading import Reading, of_strengths
from remlife.drawing._chart import titled
from remlife.fitting._dispersion import ConstantRate
from remlife.fitting._rate_fit import rate_sentence
from remlife.fitting.selection._ranking import ranking_table, records
from remlife.report import _json
from remlife.report._b_lives import b_life_tables, why_that_basis
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._rate import NOTHING_ON_AGE
from remlife.report.conclusions._single import FAR_APART, conclusion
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
    if of_strengths(found.data.reading):
        return "These are strengths, so the test of ageing says nothing of wear."
    if found.ageing is None:
        return "The data cannot say whether the failure rate changes with age."
    if mixed_stresses(found):
        return (
            "The stresses were taken together, so the test of ageing says nothing of any unit: a mix of short and long "
            "lives looks like early failures."
        )
    if found.ageing.verdict in ("wear-out", "bathtub") and ever_failing(found) is not None:
        return f"{found.ageing} Among the oldest units the rise may not go on."
    late = found.ageing.verdict != "wear-out" and course(found) == "late rise"
    return f"{found.ageing}{' That test can miss a late rise, which the best fit shows.' * late}"


def _left(row: dict[str, Any]) -> Rounded | None:
    """Up to the horizon, where the row has one. None where the data cannot say."""
    names = HORIZON_KEYS[1:] if "horizon" in row else ("estimate", "lower", "upper")
    estimate, lower, upper = (row[name] for name in names)
    return None if estimate is None or far_apart(lower, upper) else Rounded.of(estimate, lower, upper)


def _has_left(found: Findings, left: Rounded) -> str:
    amount = _text.with_unit(left.estimate, unit_of(found.data))
    return f"has {amount} left on average ({_text.level(found.level)} interval {left.span})"


def _by_other_tails(row: dict[str, Any]) -> str:
    if is_vague(row):
        return ""
    if far_apart(row["tail_low"], row["tail_high"]):
        return f"{Rounded.of(row['tail_low'], row['lower'], row['upper']).estimate} upwards"
    low, high = (Rounded.of(row[side], row["lower"], row["upper"]).estimate for side in ("tail_low", "tail_high"))
    return low if low == high else f"{low} to {high}"


def model_sentence(found: Findings) -> str | None:
    """What the best fit says of the units, where it has several parts and passes its check."""
    best = best_fit(found)
    if not (best and best.explanation and best.check.adequate) or mixed_stresses(found):
        return None
    # Ages that were rounded up have a threshold of their own.
    if found.ageing and best.params.get("threshold", math.inf) < found.ageing.step:
        return None
    # A part that wears out is no reading of a rate that is seen to fall again.
    if found.ageing and found.ageing.verdict == "hump" and "wear-out" in best.explanation:
        return None
    # A mixture's reading gives the life of its later kind, which is no better known than the mean.
    row = headline_row(found)
    if best.family == "weibull-mixture" and (is_vague(row) or row["tail_share"] > NEARLY_ALL_MODEL):
        return None
    name = _text.proper(best.family)
    return f"{best.explanation} That is the reading of the {name} fit; only an inspection can confirm the cause."


def _why_unknown(found: Findings, row: dict[str, Any], unit: str) -> str | None:
    """A sentence, where the data cannot give the mean life left to this unit."""
    if (share := ever_failing(found)) is not None:
        verb = "level" if row["estimate"] == math.inf else "may level"
        return (
            f"The data cannot say how much life is left in all, and put no upper limit on it: failures {verb} "
            f"off, as if only about {_text.percent(share, rough=True)} of units ever fail."
        )
    if row["tail_share"] > NEARLY_ALL_MODEL:
        last_age = sample_of(borne_data(found)).last_age
        end = "they end at" if last_age == sample_of(found.data).last_age else "too few were seen past"
        return (
            f"The data cannot say how much life is left: {end} {_amount(found, last_age)}, and "
            f"{_text.percent(row['tail_share'])} of the mean life left to {unit} would be extrapolation."
        )
    return f"The data cannot say how much life is left in all: {FAR_APART}." if is_vague(row) else None


def life_sentence(found: Findings) -> str:
    row = headline_row(found)
    unit = f"a unit aged {_amount(found, row['age'])}" if row["age"] else "a new unit"
    if past_horizon(found, row):
        return f"No life is counted for {unit}, as the horizon is no later. Ask about an earlier age."
    if row["at_risk"] and rests_on_handful(found, row):
        return (
            f"The data cannot say how much life is left to {unit}: the estimate would rest on only "
            f"{_text.counted(row['at_risk'], 'unit')}."
        )
    left, unknown = _left(row), _why_unknown(found, row, unit)
    if unknown and left and "horizon" in row:
        return f"Counting life up to age {_amount(found, row['horizon'])}, {unit} {_has_left(found, left)}. {unknown}"
    if unknown or not left:
        return unknown or f"The data cannot say how much life is left to {unit}."
    sentence = f"{_text.capitalised(unit)} {_has_left(found, left)}"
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
    """Where the data cannot give the mean, the table counts life up to a horizon, which needs no tail."""
    if found.curve and "horizon" in found.mrl[0]:
        return _text.proper(f"{found.curve.method}, restricted to age {_text.number(found.mrl[0]['horizon'])}")
    return _text.proper(basis(found))


def life_table(found: Findings) -> _text.TextTable:
    age = titled("age", _text.printable(unit_of(found.data) or ""))
    horizon = found.mrl[0].get("horizon")
    life = "life left" if horizon is None else f"life left up to {_text.number(horizon)}"
    columns: dict[str, Callable[[dict[str, Any]], str]] = {
        age: lambda row: _text.number(row["age"], 6),
        life: lambda row: left.estimate if (left := _left(row)) else "cannot say",
        f"{_text.level(found.level)} interval": lambda row: left.span if (left := _left(row)) else "",
        "tail share": lambda row: _text.percent(row["tail_share"]),
    }
    if horizon is not None:
        del columns["tail share"]
    elif found.mrl[0]["tail_share"] > _ALL_MODEL and found.mrl[0]["age"] < sample_of(found.data).last_age:
        # Such figures are off by many orders of magnitude; only the JSON keeps them.
        columns = {age: columns[age], "life left": lambda _: "cannot say", "tail share": columns["tail share"]}
    elif any((left := _left(row)) and _by_other_tails(row) != left.estimate for row in found.mrl):
        columns["by other tails"] = _by_other_tails
    if found.curve:
        columns["at risk"] = lambda row: _text.count(row["at_risk"])
    rows = [[cell(row) for cell in columns.values()] for row in found.mrl]
    return _text.TextTable(list(columns), rows, title=f"Mean life left ({table_basis(found)})")


def with_proper_names(table: _text.TextTable) -> _text.TextTable:
    """For a page. A terminal keeps the names in the first column as they are typed."""
    return table._replace(rows=[[_text.capitalised(_text.proper(name)), *rest] for name, *rest in table.rows])


def rate_sentences(rate: ConstantRate, unit: str | None, level: float) -> list[str]:
    return [rate_sentence(rate, unit, level), NOTHING_ON_AGE]


def sections(found: Findings, lead: Conclusion) -> list[_text.Section]:
    """The answer without its cautions."""
    if rate := rate_of(found.data):
        read = what_was_read(found.data, found.data.units, found.data.failures)
        return [*lead.sections(), read, *rate_sentences(rate, unit_of(found.data), found.level)]
    shown: list[_text.Section] = [
        *lead.sections(),
        what_was_read(found.data, found.data.units, found.data.failures),
        *b_life_tables(found),
        *why_that_basis(found),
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


def subject(reading: Reading | None, counts: str, times: str = "ages") -> str:
    """What a page is about, in one line."""
    source = f"{_text.printable(reading.source)}: " if reading else ""
    unit = _text.printable(reading.unit) if reading and reading.unit else "the data's own unit"
    return f"{source}{counts}; {times} in {unit}"


def _of_ageing(found: Findings) -> dict[str, Any]:
    ageing: dict[str, Any] = {"verdict": "no evidence", "statistic": None, "pvalue": None}
    if found.ageing:
        ageing = _json.attributes(found.ageing, "verdict statistic pvalue method effect effect_interval step")
    return {**_json.of_data(found.data), "ageing": {**ageing, "summary": ageing_sentence(found)}}


def _of_life_left(found: Findings) -> dict[str, Any]:
    return {
        "level": found.level,
        "mrl_basis": "constant rate" if rate_of(found.data) else basis(found),
        "restricted": bool(found.curve and found.curve.restricted),
        "mrl": found.mrl,
    }


def _of_b_lives(found: Findings) -> dict[str, Any]:
    return {} if rate_of(found.data) else b_lives(found).figures.document()


def _of_headline(found: Findings) -> dict[str, Any]:
    share, rate = ever_failing(found), rate_of(found.data)
    return {
        "plateau": share and {"ever_failing": share, "horizon": found.mrl[0]["horizon"]},
        "summary": rate_sentence(rate, unit_of(found.data), found.level) if rate else life_sentence(found),
    }


def _of_conclusion(found: Findings) -> dict[str, Any]:
    return {"conclusion": conclusion(found).document()}


def _of_fits(found: Findings) -> dict[str, Any]:
    model = (best := best_fit(found)) and {"family": best.family, **_json.of_fit(best)}
    return {"model": model, "fits": records(found.fits), "rejected_fits": found.fits.rejected}


def _of_advice(found: Findings) -> dict[str, Any]:
    advice = found.plan and _json.of_advice(found.plan, found.recommendation, Overdue.of(found.data, found.plan.age))
    return {**({"recommendation": advice} if advice else {}), **_json.of_cautions(found.warnings)}


def documents(findings: Sequence[Findings]) -> list[dict[str, Any]]:
    """Part by part, which for many is far quicker than one by one."""
    written: list[dict[str, Any]] = [{} for _ in findings]
    for part in _of_ageing, _of_life_left, _of_b_lives, _of_headline, _of_conclusion, _of_fits, _of_advice:
        for own, found in zip(written, findings, strict=True):
            own.update(part(found))
    return written


def document(found: Findings) -> dict[str, Any]:
    return documents([found])[0]
