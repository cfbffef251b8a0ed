"""``remlife policy``."""

from remlife._text import Section
from remlife.analysis._decisions import Named, policies_by
from remlife.cli._commands import (
    cost_options,
    discount_option,
    json_option,
    option,
    plot_option,
    prior_option,
    priors_of,
)
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_file, reading_command
from remlife.data._overdue import Overdue
from remlife.data._reading import input_paths
from remlife.policies._plan import comparison_table
from remlife.policies._timing import Timing
from remlife.reading._read import AllOptions
from remlife.report import _json
from remlife.report._analyze import analyze
from remlife.report._presentation import ageing_sentence, model_sentence

family_option = option("--family", "NAME", "The family to fit; by default the one that analyze trusts.")


@reading_command("example:weibull_censored --planned-cost 1 --failure-cost 5 --plot costs.png")
@cost_options(required=True)
@discount_option
@option(
    "--planned-downtime", "TIME", "How long a planned replacement stops the unit, in the unit of the ages.", type=float
)
@option("--failure-downtime", "TIME", "How long a failure stops it. With both, the availability is given.", type=float)
@family_option
@prior_option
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
    prior: list[str] | None,
    as_json: bool,
    plot: str | None,
) -> None:
    """When to replace: the age, block and opportunistic policies side by side."""
    check_plot_output(plot, [file])
    timing = Timing.of(discount_rate, planned_downtime, failure_downtime, "failure_downtime")
    named = Named(family, priors_of(prior))
    report = analyze(read_file(file, options), progress=True)
    advice, basis, comparison = policies_by(report, named, planned_cost, failure_cost, timing)
    plans, sections = [advice.plan], list[Section](filter(None, [ageing_sentence(report), model_sentence(report)]))
    if comparison:
        plans = list(comparison.plans.values())
        sections.append(comparison_table(comparison))
    write_plot(plot, (comparison or advice.plan).plot, input_paths(report.data.reading))
    document = {
        "model": basis.description,
        "policies": [*map(_json.of_plan, plans)],
        "recommendation": _json.of_advice(advice.plan, advice.sentence, Overdue.of(report.data, advice.plan.age)),
    }
    emit(report.data, as_json, document, [*sections, f"Recommendation: {advice.sentence}"], advice.plan.warnings)
