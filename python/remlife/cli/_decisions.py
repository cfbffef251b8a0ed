"""``remlife policy``, and the choice of a model that it shares with ``remlife forecast``."""

from collections.abc import Sequence

from remlife import _checks
from remlife._text import Section
from remlife.analysis._advice import Candidate, advise, bases
from remlife.analysis._findings import best_fit
from remlife.analysis._steadiness import steadiest
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, distinct
from remlife.cli._commands import (
    cost_options,
    discount_option,
    json_option,
    option,
    plot_option,
)
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_file, reading_command
from remlife.data._reading import input_paths
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.policies._plan import comparison_table
from remlife.policies._policies import compare_policies, timed_options
from remlife.policies._timing import Timing
from remlife.reading._read import AllOptions
from remlife.report import _json
from remlife.report._analyze import analyze
from remlife.report._presentation import ageing_sentence, model_sentence
from remlife.report._report import Report

family_option = option("--family", "NAME", "The family to fit; by default the one that analyze trusts.")


def bases_for(report: Report, family: str | None, best: Fit | None) -> list[Candidate]:
    """A family that the user named comes first, and the analysis's own models stand by."""
    own = bases(best, report.curve) if best or not family else []
    if family is None:
        return own
    named = bases(fit(report.data, family), None)
    return named + [basis for basis in own if basis.description != named[0].description]


def cautions_with(basis: Candidate, own: Sequence[Caution]) -> tuple[Caution, ...]:
    return distinct([*own, *getattr(basis.model, "warnings", ())], _estimates.SAID_ONCE)


@reading_command("example:weibull_censored --planned-cost 1 --failure-cost 5 --plot costs.png")
@cost_options(required=True)
@discount_option
@option(
    "--planned-downtime", "TIME", "How long a planned replacement stops the unit, in the unit of the ages.", type=float
)
@option("--failure-downtime", "TIME", "How long a failure stops it. With both, the availability is given.", type=float)
@family_option
@json_option
@plot_option("the cost against the age of replacement")
def policy(
    file: str,
    options: AllOptions,
    planned_cost: float,
    failure_cost: float,
    discount_rate: float,
    planned_downtime: float | None,
    failure_downtime: float | None,
    family: str | None,
    as_json: bool,
    plot: str | None,
) -> None:
    """When to replace: the age, block and opportunistic policies side by side."""
    check_plot_output(plot, [file])
    timing = Timing.of(discount_rate, planned_downtime, failure_downtime, "failure_downtime")
    report = analyze(read_file(file, options), progress=True)
    prices = _checks.positive(planned_cost, "`planned_cost`"), _checks.not_negative(failure_cost, "`failure_cost`")
    best = best_fit(report)
    trusted = bases_for(report, family, best and steadiest(best, report.fits, report.curve, *prices))
    any_fit = next((basis.model for basis in reversed(trusted) if isinstance(basis.model, Fit)), None)
    advice, basis, ageing_matters = advise(report.ageing, trusted, any_fit, report.fits, *prices, timing)
    plans, sections = [advice.plan], list[Section](filter(None, [ageing_sentence(report), model_sentence(report)]))
    comparison = compare_policies(basis.model, *prices, **timed_options(timing)) if ageing_matters else None
    if comparison:
        plans = list(comparison.plans.values())
        sections.append(comparison_table(comparison))
    write_plot(plot, (comparison or advice.plan).plot, input_paths(report.data.reading))
    document = {
        "model": basis.description,
        "policies": [*map(_json.of_plan, plans)],
        "recommendation": {**_json.of_plan(advice.plan), "summary": advice.sentence},
    }
    emit(
        report.data,
        as_json,
        document,
        [*sections, f"Recommendation: {advice.sentence}"],
        cautions_with(basis, advice.plan.warnings),
    )
