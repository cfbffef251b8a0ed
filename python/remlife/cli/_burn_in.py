"""``remlife burn-in``."""

from functools import partial

from remlife.analysis._decisions import Named, burn_in_by
from remlife.cli._commands import json_option, level_option, option, plot_option, prior_option, priors_of
from remlife.cli._decisions import family_option
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_file, reading_command
from remlife.data._reading import input_paths
from remlife.policies import _burn_in
from remlife.reading._read import AllOptions
from remlife.report import _json
from remlife.report._analyze import analyze
from remlife.report._presentation import ageing_sentence, model_sentence


@reading_command("example:aarset --plot burn-in.png", "example:aarset --criterion hazard --max-age 10")
@option("--criterion", "NAME", "mrl, for the most life left; or hazard, for the lowest failure rate.", default="mrl")
@option("--threshold", "VALUE", "Instead, stop when the criterion first reaches this.", type=float)
@option("--max-age", "AGE", "The longest burn-in to consider.", type=float)
@family_option
@prior_option
@level_option
@json_option
@plot_option("the criterion against age, with the burn-in marked")
def burn_in(
    file: str,
    options: AllOptions,
    criterion: str,
    threshold: float | None,
    max_age: float | None,
    family: str | None,
    prior: list[str] | None,
    level: float,
    as_json: bool,
    plot: str | None,
) -> None:
    """How long to run new units before they are released, to weed out early failures."""
    check_plot_output(plot, [file])
    named = Named(family, priors_of(prior))
    report = analyze(read_file(file, options), progress=True)
    search = partial(_burn_in.burn_in, criterion=criterion, threshold=threshold, max_age=max_age, level=level)
    found, basis, sentence = burn_in_by(report, named, search)
    write_plot(plot, found.plot, input_paths(report.data.reading))
    document = {
        "model": basis.description,
        **_json.attributes(found, "criterion threshold age age_interval level mrl hazard survival"),
        "summary": sentence,
    }
    sections = [ageing_sentence(report), *filter(None, [model_sentence(report)]), f"Recommendation: {sentence}"]
    emit(report.data, as_json, document, sections, found.warnings)
