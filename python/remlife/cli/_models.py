"""``remlife fit`` and ``remlife percentile``."""

from contextlib import suppress
from typing import Annotated

import typer

from remlife._errors import DataError
from remlife._text import quoted
from remlife.cli._output import AsJson, Level, emit
from remlife.cli._reading import File, read_file
from remlife.fitting import _fitting, _percentile
from remlife.fitting._fit import described, estimate_of
from remlife.fitting._ranking import Ranking, fit_all, records
from remlife.reading._read import AllOptions
from remlife.report import _json


def _fixed(settings: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (setting.split("=") for setting in settings)}
    except ValueError:
        raise DataError(f"`fix` takes NAME=VALUE, as in shape=2, not {quoted(' '.join(settings))}.") from None


def fit(
    file: File,
    *,
    options: AllOptions,
    family: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A family to fit, such as weibull. Repeatable; by default all."),
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a parameter of the one family. Repeatable."),
    ] = None,
    save: Annotated[str | None, typer.Option(metavar="OUT", help="Save the best fit, for remlife.load.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit lifetime models, and rank them by AIC."""
    single = family is not None and len(family) == 1 and family != ["all"]
    if fix and not single:
        raise DataError("`fix` needs exactly one `family`.")
    data = read_file(file, options)
    if family and single:
        ranking = Ranking(fits=(_fitting.fit(data, family[0], fixed=_fixed(fix or [])),), rejected={})
    else:
        ranking = fit_all(data, None if family == ["all"] else family or None)
    if save is not None:
        ranking[0].save(save)
    fits = [
        {
            **record,
            "intervals": {name: each.interval(name) for name in estimate_of(each).coordinates.free},
            "se": each.se,
            "covariance": each.covariance,
        }
        for record, each in zip(records(ranking), ranking, strict=True)
    ]
    sections = [*([] if single else [str(ranking)]), described(ranking[0])]
    emit(data, as_json, {"fits": fits, "rejected_fits": ranking.rejected}, sections, ranking[0].warnings)


def percentile(
    file: File,
    *,
    options: AllOptions,
    p: Annotated[float, typer.Option("--p", "-p", help="The share failed: 0.01 is the first percentile.")] = 0.01,
    family: Annotated[str, typer.Option(metavar="NAME", help="The family to fit.")] = "weibull",
    censor_at: Annotated[
        str, typer.Option(metavar="WHERE", help="median, a quantile such as 25%, an age, or none.")
    ] = "median",
    interval: Annotated[
        str, typer.Option(metavar="KIND", help="bootstrap-t, bootstrap-percentile or normal.")
    ] = "bootstrap-t",
    resamples: Annotated[int, typer.Option(help="The number of resamples.")] = 2000,
    seed: Annotated[int, typer.Option(help="The seed of the resampling.")] = 0,
    level: Level = 0.95,
    as_json: AsJson = False,
) -> None:
    """A very low percentile of life or strength, from a fit to the lower part of the data."""
    threshold: str | float = censor_at
    with suppress(ValueError):
        threshold = float(censor_at)
    data = read_file(file, options)
    low = _percentile.percentile(data, p, family, threshold, interval, resamples, seed, level=level, progress=True)
    document = _json.attributes(
        low, "p estimate lower upper level interval threshold distribution_free failed_resamples"
    )
    emit(data, as_json, {**document, **_json.attributes(low.fit, "family params")}, [str(low)], low.warnings)
