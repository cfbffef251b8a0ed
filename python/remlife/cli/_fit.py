"""``remlife fit``."""

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option, for_command, worded
from remlife._runtime import reporting
from remlife._text import Section, proper, quoted
from remlife.cli._b_lives import mission_option, percentile_option
from remlife.cli._commands import (
    json_option,
    level_option,
    option,
    output_option,
    plot_option,
    prior_option,
    priors_of,
)
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_file, reading_command
from remlife.data._counts import CountedData
from remlife.data._life_data import LifeData
from remlife.data._reading import input_paths
from remlife.fitting import _fitting
from remlife.fitting._fit import METHODS, Fit, described, estimate_of, limits_of, misfit_cautions, reported_intervals
from remlife.fitting._weibayes import Weibayes, bounds_of, bounds_table, weibayes
from remlife.fitting.b_lives._figures import Asked
from remlife.fitting.b_lives._fitted import fitted_figures
from remlife.fitting.selection._ranking import Ranking, fit_all, not_ranked, ranking_table, records, why_preferred
from remlife.models._law import Law
from remlife.models._shape import plateau_cautions
from remlife.reading._read import AllOptions
from remlife.report import _json

_MOST_DRAWN = 4


def _fixed(settings: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (setting.split("=") for setting in settings)}
    except ValueError:
        raise DataError(worded("`fix` takes NAME=VALUE, as in shape=2, not {}.", quoted(" ".join(settings)))) from None


def _bound(data: LifeData, shape: float, level: float) -> Weibayes | None:
    """Beside a fit it is an extra, which data with no running time must not stop."""
    try:
        return weibayes(data, shape, level)
    except DataError:
        if data.failures:
            return None
        raise


def _errors(fitted: Fit, level: float) -> dict[str, object]:
    if estimate_of(fitted).covariance_root is None:
        return {"intervals": {}, "se": None, "covariance": None}
    return {"intervals": reported_intervals(fitted, level), "se": fitted.se, "covariance": fitted.covariance}


def _document(ranking: Ranking, level: float, asked: Asked) -> dict[str, object]:
    fits = [
        {**record, **_errors(each, level), **_json.of_fit(each)}
        for record, each in zip(records(ranking), ranking, strict=True)
    ]
    document: dict[str, object] = {"fits": fits, "rejected_fits": ranking.rejected, "level": level}
    if not ranking or (isinstance(ranking[0].data, CountedData) and not any(asked)):
        return document
    return document | fitted_figures(limits_of(ranking.preferred()), asked, level).document()


def _sections(ranking: Ranking, single: bool, level: float, asked: Asked) -> list[Section]:
    leading = [*why_preferred(ranking), *described(ranking.preferred(), level, asked)]
    table = ranking_table(ranking)._replace(title="All the fits, by AIC")
    return leading if single else [*leading, table, *map(for_command, not_ranked(ranking))]


@reading_command("example:amraam", "example:amraam --family weibull --mission 100 --plot weibull.png")
@option("--family", "NAME", "A family to fit, such as weibull. Repeatable; by default all.", multiple=True)
@option(
    "--fix",
    "NAME=VALUE",
    "Hold a parameter of the one family, by default the Weibull. Repeatable. With its shape held, "
    "Weibayes bounds B10, even with no failures.",
    multiple=True,
)
@prior_option
@option("--method", "NAME", "Or rank-regression (x on y) or rank-regression-y, for the one family.", default=METHODS[0])
@percentile_option
@mission_option
@output_option("--save", "Save the fit with the lowest AIC, for remlife.load.")
@level_option
@json_option
@plot_option("the probability plot")
def fit(
    file: str,
    options: AllOptions,
    family: list[str] | None,
    fix: list[str] | None,
    prior: list[str] | None,
    method: str,
    percentile: list[float] | None,
    mission: list[float] | None,
    save: str | None,
    level: float,
    as_json: bool,
    plot: str | None,
) -> None:
    """Fit life distributions, with B10, percentiles and reliability."""
    held, priors, level = _fixed(fix or []), priors_of(prior), _checks.share(level, "`level`")
    asked = Asked.of(percentile, mission)
    of_one = "fix" if held else "prior" if priors else "method" if method != METHODS[0] else None
    family = family or (["weibull"] if of_one else ["all"])
    single = len(family) == 1 and family != ["all"]
    if of_one and not single:
        raise DataError(worded("{} needs exactly one `family`.", as_option(of_one)))
    check_plot_output(plot, [file])
    data = read_file(file, options)
    bounded = family == ["weibull"] and held.keys() == {"shape"} and not priors
    bound = _bound(data, held["shape"], level) if bounded else None
    if bound and not data.failures:
        ranking = Ranking(fits=(), rejected={"weibull": "With no failures the likelihood has no maximum."})
    elif single:
        with reporting(True, 1, "Fitting"):
            fitted = _fitting.fit(data, family[0], fixed=held, prior=priors, method=method)
        ranking = Ranking(fits=(fitted,), rejected={})
    else:
        ranking = fit_all(data, None if family == ["all"] else family, progress=True)
    best = ranking.preferred() if ranking else bound
    assert best
    if plot is not None and not ranking:
        raise DataError(worded("With no failures there are no points for a probability plot. Leave out `plot`."))
    # Of all the families, the runners-up are whichever exotic ones chance favoured.
    shown = 1 if family == ["all"] else _MOST_DRAWN
    write_plot(plot, lambda ax: ranking.plot(ax, level, best=shown), input_paths(data.reading))
    saved = ranking[0] if ranking else best
    if save is not None:
        saved.save(save)
    sections = [] if as_json or not ranking else _sections(ranking, single, level, asked)
    if save is not None and saved is not best:
        sections.append(f"The {proper(ranking[0].family)} fit was saved. To save another, name it with --family.")
    document = _document(ranking, level, asked) if as_json else {}
    if bound:
        document["weibayes"] = {**_json.attributes(bound, "shape scale level"), **bounds_of(bound, asked)}
        sections += [str(bound), bounds_table(bound, asked)]
    misfit = misfit_cautions(ranking.preferred()) if ranking else ()
    emit(data, as_json, document, sections, [*best.warnings, *plateau_cautions(Law(best)), *misfit])
