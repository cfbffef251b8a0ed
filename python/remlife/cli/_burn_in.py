"""``remlife burn-in``."""

from dataclasses import replace

from remlife._text import proper
from remlife.analysis._findings import best_fit
from remlife.cli._commands import json_option, level_option, option, plot_option
from remlife.cli._decisions import bases_for, cautions_with, family_option
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_file, reading_command
from remlife.data._reading import input_paths
from remlife.fitting._fit import misfit_cautions
from remlife.fitting.selection._ranking import is_sound_richer_fit
from remlife.policies import _burn_in
from remlife.reading._read import AllOptions
from remlife.report import _json
from remlife.report._analyze import analyze
from remlife.report._presentation import ageing_sentence, model_sentence
from remlife.report._report import Report


def _rate_falls(report: Report) -> bool:
    """Whether the data show a fall at some age. A fit can show a slight one by chance."""
    explained = is_sound_richer_fit(best_fit(report))
    return explained or (report.ageing is not None and report.ageing.verdict in ("improving", "bathtub", "hump"))


def _none(found: _burn_in.BurnIn) -> _burn_in.BurnIn:
    mrl, hazard, survival = (float(each(0)) for each in (found.model.mrl, found.model.hazard, found.model.sf))
    cautions = tuple(misfit_cautions(found.model))
    return replace(found, age=0.0, age_interval=None, mrl=mrl, hazard=hazard, survival=survival, warnings=cautions)


@reading_command("example:aarset --plot burn-in.png", "example:aarset --criterion hazard --max-age 10")
@option("--criterion", "NAME", "mrl, for the most life left; or hazard, for the lowest failure rate.", default="mrl")
@option("--threshold", "VALUE", "Instead, stop when the criterion first reaches this.", type=float)
@option("--max-age", "AGE", "The longest burn-in to consider.", type=float)
@family_option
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
    level: float,
    as_json: bool,
    plot: str | None,
) -> None:
    """How long to run new units before they are released, to weed out early failures."""
    check_plot_output(plot, [file])
    report = analyze(read_file(file, options), progress=True)
    basis = bases_for(report, family, best_fit(report))[0]
    found = _burn_in.burn_in(basis.model, criterion, threshold, max_age=max_age, level=level)
    sentence = f"{found} This is by {proper(basis.description)}."
    if found.age and family is None and not _rate_falls(report):
        found, sentence = _none(found), "Do not burn in: the data show no early failures for it to weed out."
    write_plot(plot, found.plot, input_paths(report.data.reading))
    document = {
        "model": basis.description,
        **_json.attributes(found, "criterion threshold age age_interval level mrl hazard survival"),
        "summary": sentence,
    }
    sections = [ageing_sentence(report), *filter(None, [model_sentence(report)]), f"Recommendation: {sentence}"]
    emit(report.data, as_json, document, sections, cautions_with(basis, found.warnings))
