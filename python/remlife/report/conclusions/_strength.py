"""The three leading lines about strength."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

import numpy as np

from remlife import _text
from remlife._rounding import Rounded
from remlife.analysis._strength import (
    FAILS,
    MEETS,
    UNPROVEN,
    Assessment,
    StrengthFindings,
    batch_noun,
    batches,
    fitted_family,
    products,
    weakest_batches,
)
from remlife.cautions._grades import Doubt, Grade
from remlife.data._reading import unit_read
from remlife.fitting.percentiles._by_group import name_of
from remlife.fitting.percentiles._lower_tail import Bounded, highest_rank, units_for_a_bound
from remlife.fitting.percentiles._tolerance import basis_name
from remlife.report.conclusions._lines import Conclusion, in_a_row
from remlife.report.conclusions._trust import Trust, of_cautions

_FEW_SPECIMENS = 10


def strengths_text(bounded: Bounded, limit: float | None) -> Rounded:
    """Bounds are rounded outwards, and never to the other side of the specification limit."""
    known = [abs(value) for value in bounded if 0 < abs(value) < math.inf]
    width = (bounded.upper - bounded.lower) or math.inf

    def written(value: float, rounding: str) -> str:
        if not 0 < abs(value) < math.inf:
            return "none"
        place = math.floor(math.log10(min(abs(value), max(known) / 100, max(width / 4, abs(value) / 1e11))))
        exact = Decimal(f"{value:.12g}")
        shown = exact.quantize(Decimal(1).scaleb(place), rounding)
        if limit is not None and (shown >= Decimal(repr(limit))) != (value >= limit):
            shown = exact
        return f"{shown:,f}" if 1e-5 < abs(value) < 1e12 else _text.number(value, 3)

    return Rounded._make(map(written, bounded, (ROUND_HALF_EVEN, ROUND_FLOOR, ROUND_CEILING)))


def _named(each: Assessment) -> str:
    return _text.quoted(name_of(each.labels)) if each.labels else ""


def _batch_named(each: Assessment) -> str:
    *product, batch = each.labels
    return _text.printable(batch) + (f" for {_text.quoted(name_of(product))}" if product else "")


def _how_strong(found: StrengthFindings) -> str:
    whole, unit = sorted(products(found), key=lambda each: each.percentile.lower), unit_read(found.reading)
    share, rest, sure = _text.level(found.p), _text.level(1 - found.p), f"{_text.level(found.level)} confidence"
    basis = f" (the {name})" if (name := basis_name(found.p, found.level)) else ""

    def of_one(each: Assessment) -> str:
        shown = strengths_text(each.percentile, found.spec_limit)
        said = f"about {share} break below {_text.with_unit(shown.estimate, unit)}"
        if shown.estimate == "none":
            said = f"{_text.counted(each.data.units, 'specimen')} cannot show the weakest {share}"
        said = f"For {_named(each)}, {said}" if each.labels else _text.capitalised(said)
        if each.percentile.lower <= 0:
            return f"{said}, and the data set no lower bound."
        return f"{said}, and with {sure} {rest} are stronger than {_text.with_unit(shown.lower, unit)}{basis}."

    if whole[2:]:
        bounded = [each for each in whole if each.percentile.lower > 0] or whole
        extremes = " ".join(map(of_one, {id(each): each for each in (bounded[0], bounded[-1])}.values()))
        return f"Of {len(whole):,} groups, these have the lowest and the highest bound. {extremes}"
    return " ".join(map(of_one, products(found)))


def _verdicts(found: StrengthFindings) -> Iterator[str]:
    limit = f"the limit of {_text.amount(found.spec_limit or 0, unit_read(found.reading), 12)}"
    share = _text.level(found.p)
    for verdict in FAILS, UNPROVEN, MEETS:
        if not (own := [each for each in products(found) if each.verdict == verdict]):
            continue
        names, s = in_a_row([_named(each) for each in own]), "s" * (len(own) == 1)
        who = names or "The product"
        yield {
            FAILS: f"{who} fall{s} short: more than {share} break below {limit}. Find the cause before release.",
            UNPROVEN: f"The data cannot say whether {names or 'the product'} meet{s} {limit}. Test more specimens.",
            MEETS: f"{who} meet{s} {limit}: fewer than {share} break below it.",
        }[verdict]


def _of_batches(found: StrengthFindings, parts: Sequence[Assessment]) -> str:
    noun = batch_noun(found)
    if short := [each for each in parts if each.verdict == FAILS]:
        latest_first = sorted(short, key=lambda each: each.labels[-1], reverse=True) if found.period else short
        which = _text.counted(len(short), noun) if short[1:] else noun
        return f"Look into the {which} that fell short: {in_a_row([_batch_named(each) for each in latest_first])}."
    unproven = sum(each.verdict == UNPROVEN for each in parts)
    if unproven > len(parts) / 2:
        size = _text.counted(round(float(np.median([each.data.units for each in parts]))), "specimen")
        longer = " A longer period would say more." * (found.period not in (None, "year"))
        return f"No {noun} is shown to fall short, but with about {size} each, most cannot be judged.{longer}"
    if unproven:
        return f"No {noun} is shown to fall short, though {unproven:,} of {len(parts):,} cannot be judged."
    return f"Every {noun} meets it."


def _actions(found: StrengthFindings) -> Iterator[str]:
    parts = batches(found)
    if found.spec_limit:
        yield from _verdicts(found)
        yield from [_of_batches(found, parts)] if parts else ()
    if weakest := [_batch_named(each) for each in weakest_batches(found) if each.verdict != FAILS]:
        yield f"Strength has not been steady, and the weakest {batch_noun(found)} was {in_a_row(weakest)}."
    if not found.spec_limit:
        yield "To see whether a specification is met, give its limit to remlife strength."


def _doubts(found: StrengthFindings) -> Iterator[Doubt]:
    whole = products(found)
    if any(each.percentile.lower <= 0 for each in whole):
        yield Doubt(Grade.WEAK, f"{'some figures have' if whole[1:] else 'there is'} no lower bound")
    if (fewest := min(each.data.failures for each in whole)) < _FEW_SPECIMENS:
        tested = _text.counted(fewest, "broken specimen")
        yield Doubt(Grade.WEAK, f"{'one group has' if whole[1:] else 'it rests on'} only {tested}")
    if any(each.fitted and not highest_rank(each.data.units, found.p, found.level) for each in whole):
        needed, family = _text.count(units_for_a_bound(found.p, found.level)), _text.proper(str(fitted_family(found)))
        yield Doubt(Grade.FAIR, f"with fewer than {needed} specimens, the bound rests on the {family} distribution")


def trust(found: StrengthFindings) -> Trust:
    return Trust(
        sum(each.data.units for each in products(found)), [*_doubts(found), *of_cautions(found.warnings)], "specimen"
    )


def conclusion(found: StrengthFindings) -> Conclusion:
    return Conclusion(_how_strong(found), " ".join(_actions(found)), trust(found), "How strong units are")
