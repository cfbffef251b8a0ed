"""A warranty's reserve, by the model that its claims bear out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors, sums_by
from remlife._errors import DataError, RemlifeError, quietly
from remlife._message import worded
from remlife._text import listed, proper, quoted
from remlife.analysis._analyze import Settings, findings_of
from remlife.analysis._decisions import Named
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._fleet_methods import GIVEN, require_one_unit
from remlife.analysis._forecasts import trusted_answers
from remlife.analysis._reserve_findings import LotRows, ReserveFindings
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution, distinct
from remlife.data._calendar import MICROSECONDS, MONTH
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._reading import ChartReading, Reading, rate_changes, reading_cautions, unit_read
from remlife.data._records import Records, rows_of
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.fitting.selection._selection import USUAL
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models.families._exponential import Exponential
from remlife.warranties._claims import Sold, sold_units
from remlife.warranties._cover import (
    Classes,
    CoverCells,
    CoverTerms,
    TypicalAges,
    last_well_reported,
    lives_known,
    within_warranty,
)
from remlife.warranties._reserve import ClaimCost, Claims, Exposed, ReserveTerms

_ROUNDS, _SETTLED = 30, 0.003
# The shares of the given delay that are tried, and the factor by which an answer must exceed theirs to be a leap.
_SHORTER_DELAYS, _LEAP = (0.5, 0.0), 3
# In months: a period is the first of these of which the warranty has no more than so many.
_PERIODS, _USUAL_PERIODS = (1, 3, 12), 40


class ReserveQuestion(NamedTuple):
    claim_cost: ArrayLike
    warranty: float | None
    period: float | None
    lot: str | None
    report_delay: Lifetime | ArrayLike | None
    usage_limit: float | None
    usage_rate: Lifetime | ArrayLike | str | None
    replace: bool
    named: Named
    model: Lifetime | None
    level: float
    seed: int | None


def _own_rates(log: object, name: str) -> Floats:
    covariates = (
        fleet_rows(log).covariates
        if isinstance(log, Fleet)
        else rows_of(log).covariates
        if isinstance(log, Records)
        else {}
    )
    if name not in covariates or covariates[name].dtype == object:
        known = f" The log has {listed(covariates)}." if covariates else ""
        raise DataError(worded("`usage_rate` must name a covariate of numbers, not {}.", quoted(name)) + known)
    return _checks.numbers(covariates[name], "`usage_rate`", 0, 1e300, "zero or more")


def _usage(log: object, question: ReserveQuestion) -> tuple[Classes, Floats | None]:
    """The ages at which the limit is reached: as classes, or for each row."""
    limit, rate = question.usage_limit, question.usage_rate
    if (limit is None) != (rate is None):
        raise DataError(worded("Give both `usage_limit` and `usage_rate`, which is the usage in a unit of age."))
    if limit is None or rate is None:
        return Classes.one(np.inf), None
    limit = _checks.positive(limit, "`usage_limit`")
    if isinstance(rate, str):
        return Classes.one(np.inf), limit / _own_rates(log, rate)
    rates = Classes.of(rate, "usage_rate")
    return rates._replace(values=limit / rates.values), None


def _delays(given: Lifetime | ArrayLike | None) -> Classes:
    if given is None or isinstance(given, Lifetime) or np.ndim(given):
        return Classes.one(0.0) if given is None else Classes.of(given, "report_delay")
    mean = _checks.not_negative(given, "`report_delay`")
    return Classes.of(Exponential(mean), "report_delay") if mean else Classes.one(0.0)


def _warranty(sold: Sold, given: float | None) -> tuple[float, list[Caution]]:
    if given is not None:
        return _checks.positive(given, "`warranty`"), []
    if isinstance(sold.reading, ChartReading) and (shown := sold.reading.warranty):
        return shown, [_decisions.warranty_assumed(shown)]
    raise DataError(worded("Say how long the warranty lasts with `warranty`, in the unit of the ages."))


def _period(reading: Reading | None, warranty: float) -> float:
    if isinstance(reading, ChartReading):
        return 1.0
    if not (reading and reading.unit in ("days", "weeks", "months", "years")):
        return warranty / 12
    month = MONTH / MICROSECONDS[str(reading.unit)]
    return next(
        (months * month for months in _PERIODS if 3 <= warranty / (months * month) <= _USUAL_PERIODS), warranty / 12
    )


def _state(exposed: Exposed, factors: Floats) -> Floats:
    return np.concatenate([factors, exposed.cells.units, exposed.typical(np.array([0.5]))])


def _settled(
    exposed: Exposed, model: Lifetime, refit: Callable[[Exposed, Floats], Lifetime] | None
) -> tuple[Exposed, Floats]:
    """The cells that units with no claim are likely to be in, a chart's typical ages, and each lot's factor. Each
    depends on the law, and the law on all."""
    cells, factors = exposed.cells, np.ones(exposed.sold.lots)
    for _ in range(_ROUNDS):
        before = _state(exposed, factors)
        exposed = replace(exposed, typical=TypicalAges.of(exposed.sold, Law(model), exposed.terms.warranty))
        factors = exposed.lot_rates(Law(model))[1] if refit else factors
        exposed = replace(
            exposed, cells=cells.given_no_claim(factors[cells.lots] * Law(model).cumulative_hazard(cells.known))
        )
        if refit is None or np.allclose(_state(exposed, factors), before, rtol=_SETTLED, atol=0):
            break
        try:
            model = refit(exposed, factors)
        except RemlifeError:
            break
    return exposed, factors


def _analysed(exposed: Exposed, named: Named, last: float = np.inf) -> tuple[Exposed, Findings]:
    if not exposed.sold.claimed.units.any():
        raise DataError(
            worded("No claim has come within the warranty, so these data cannot say how many will. Give a `model`.")
        )

    def lives(exposed: Exposed, factors: Floats) -> Any:
        return lives_known(exposed.sold.claimed, exposed.cells, factors, exposed.typical, last)

    found = findings_of(lives(exposed, alike := np.ones(exposed.sold.lots)), Settings(), [])
    first: Fit | None = named.fitted(found) or best_fit(found)
    if first is None:
        return exposed, found
    settled, factors = _settled(exposed, first, lambda *own: fit(lives(*own), type(first.model), prior=named.prior))
    same = np.allclose(_state(settled, factors), _state(exposed, alike), rtol=_SETTLED, atol=0)
    return (exposed, found) if same else (settled, findings_of(lives(settled, factors), Settings(), []))


def _plain_fit(found: Findings) -> Fit | None:
    best = best_fit(found)
    return best if best and best.family in USUAL and best.check.adequate else None


def _if_reported_sooner(exposed: Exposed) -> list[Claims]:
    """Too long a delay makes the rate seem to leap with age. These are the answers if shorter ones remove it."""
    if (exposed.cells.reported == exposed.cells.ages).all():
        return []
    shorter = (replace(exposed, cells=exposed.cells.with_delays(share)) for share in _SHORTER_DELAYS)
    fits = (_plain_fit(_analysed(each, Named(None, None))[1]) for each in shorter)
    return [exposed.claims(Law(plain), True) for plain in fits if plain]


def _fitted_answers(exposed: Exposed, named: Named) -> tuple[Exposed, list[Claims], str, list[Caution]]:
    def answered(settled: Exposed, found: Findings) -> tuple[list[Claims], str, list[Caution]]:
        return trusted_answers(found, named, lambda each: settled.claims(Law(each), True))

    settled, found = _analysed(exposed, named)
    answers, description, overruled = answered(settled, found)
    sooner = [] if (any(named) and not overruled) or _plain_fit(found) else _if_reported_sooner(settled)
    # The oldest ages rest most on the delay, but they also show wear-out first, so only gross trouble drops them.
    leaps = any(answers[0].total > _LEAP * each.total for each in sooner)
    troubled = leaps or not any(each.check.adequate for each in found.fits)
    if troubled and (last := last_well_reported(exposed.sold.claimed, exposed.cells)) < np.inf:
        settled, found = _analysed(exposed, named, last)
        answers, description, overruled = answered(settled, found)
    sooner = [each for each in sooner if each.total < answers[0].limits[0, -1]]
    doubts = [_decisions.delay_doubtful(each.total) for each in sooner[-1:]]
    return settled, answers + sooner, proper(description), overruled + doubts


def _answers(exposed: Exposed, question: ReserveQuestion) -> tuple[Exposed, list[Claims], str, list[Caution]]:
    """The first answer is the model's, and the others are its rivals'."""
    if question.model is not None:
        if question.named.family or question.named.prior:
            raise DataError(worded("A `model` is used as it is. Leave out `family` and `prior`, or leave it out."))
        require_one_unit(model := lifetime(question.model, "model"), unit_read(exposed.sold.reading))
        exposed, _ = _settled(exposed, model, None)
        return exposed, [exposed.claims(Law(model), False)], GIVEN, []
    return _fitted_answers(exposed, question.named)


def _rows(answers: list[Claims], cost: float) -> Floats:
    def spanning(limits: list[Floats]) -> list[Floats]:
        return [np.min(limits, axis=0)[0], np.max(limits, axis=0)[1]]

    counts, costs = spanning([each.limits for each in answers]), spanning([each.cost_limits for each in answers])
    return np.array([answers[0].expected, *counts, cost * answers[0].expected, *costs])


@quietly()
@ignoring_float_errors
def reserve_findings(log: Any, question: ReserveQuestion) -> ReserveFindings:
    cost, delays, (used_up, own_ends) = (
        ClaimCost.of(question.claim_cost),
        _delays(question.report_delay),
        _usage(log, question),
    )
    whole = sold_units(log, question.lot, own_ends)
    (warranty, assumed), reading = _warranty(whole, question.warranty), whole.reading
    period = _period(reading, warranty) if question.period is None else _checks.positive(question.period, "`period`")
    terms = ReserveTerms(
        warranty,
        period,
        cost,
        bool(question.replace),
        _checks.share(question.level, "`level`"),
        _checks.seed(question.seed),
    )
    sold, late = within_warranty(whole, warranty)
    if not sold.unclaimed.running.any():
        raise DataError(
            "No unit in this log is still in service, so nothing need be reserved. Check which value means failed."
        )
    exposed = Exposed(
        sold, cells := CoverCells.of(sold.unclaimed, sold.lots, CoverTerms(warranty, delays, used_up)), terms
    )
    lots = exposed.open_lots
    exposed, answers, basis, overruled = _answers(exposed, question)
    rows, claimed = sold.unclaimed, exposed.claims_by_lot
    covered = sums_by(rows.lots, rows.units * (rows.running & (rows.ages < warranty)), sold.lots)
    claimed = np.full(sold.lots, np.nan) if claimed is None else claimed
    changes = rate_changes(log.life_data() if isinstance(log, Fleet) else log)
    # The lots have rates of their own, which allow for a change with the batch.
    changes = tuple(each for each in changes if not (sold.lots > 1 and each.code == "batch-change"))
    past = [_decisions.returns_past_warranty(late, warranty)] * bool(late and isinstance(reading, ChartReading))
    # Units that were shared among cells are no sampling weights.
    own = [
        each
        for each in answers[0].warnings
        if each.code not in (_estimates.EXTRAPOLATED_MEAN, _estimates.FRACTIONAL_COUNTS.code)
    ]
    return ReserveFindings(
        warranty=warranty,
        period=period,
        claim_cost=cost.mean,
        unreported=answers[0].unreported,
        level=terms.level,
        basis=basis,
        units=float(whole.claimed.units.sum() + whole.unclaimed.units.sum()),
        failures=float(whole.claimed.units.sum()),
        unit=unit_read(reading),
        reading=reading,
        warnings=distinct([*reading_cautions(sold), *assumed, *past, *changes, *overruled, *own]),
        _rows=_rows(answers, cost.mean),
        _of_lots=np.array(LotRows(covered[lots], claimed[lots], answers[0].factors[lots])),
        _lots=None if sold.names is None else tuple(sold.names[lot] for lot in lots),
        _delay=float(delays.values @ delays.chances),
        _used_up=None
        if question.usage_limit is None
        else float(np.average(cells.ends < warranty, weights=cells.units)),
    )
