"""The entry point for reorder points and stocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from remlife import _checks
from remlife._errors import announce
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_methods import Question, Undated
from remlife.analysis._lead_times import lead_times, stock_levels
from remlife.data._fleet import Fleet
from remlife.data._life_data import LifeData
from remlife.data._reading import reading_cautions
from remlife.data._records import Records
from remlife.forecasting._forecast import ForecastOptions
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.pooling._pool import Pool
from remlife.regression._regression import Regression
from remlife.report import _json
from remlife.report._fleet_forecast import trust_in
from remlife.report._forecast_fleet import answered, given_model
from remlife.report._spares import SparesPlan


def spares_for(
    fleet: Fleet | LifeData | Records | Undated,
    question: Question,
    by: str | None,
    lead_time: float | str | Mapping[Any, float],
    order_every: float | None,
) -> SparesPlan:
    every = None if order_every is None else _checks.positive(order_every, "`order_every`")
    leads = lead_times(fleet, by, lead_time, question)
    cycles = {label: lead + (every or lead) for label, lead in leads.items()}
    question = question._replace(life_left=False)
    # One track record speaks for both horizons.
    soon, later = (
        answered(fleet, question.within(leads), by),
        answered(fleet, question.within(cycles)._replace(replayed=False), by),
    )
    parts, others = ({None: each} if by is None else each.groups for each in (soon, later))
    figures = [
        [
            own.running,
            leads[label],
            cycles[label] - leads[label] if every is None else every,
            own.total,
            *stock_levels(own.spares, others[label].spares),
        ]
        for label, own in parts.items()
    ]
    return SparesPlan(
        service_level=soon.service_level,
        **_json.attributes(soon, "units failures unit reading warnings"),
        _figures=np.array(figures, np.float64).T.copy(),
        _parts=None if by is None else tuple(parts),
        _grades=tuple(own.grade for own in parts.values()),
        _trust=str(trust_in(soon)),
    )


def spares_plan(
    fleet: Fleet | LifeData | Records,
    lead_time: float | str | Mapping[Any, float],
    by: str | None = None,
    *,
    order_every: float | None = None,
    service_level: float = 0.95,
    pool: bool = False,
    family: str | type[Family] | None = None,
    prior: Mapping[str, tuple[float, float]] | None = None,
    model: Lifetime | Regression | Pool | None = None,
    seed: int | None = 0,
) -> SparesPlan:
    """The reorder point and the stock of each part, for spares that take time to come.

    Both are quantiles of what ``forecast_fleet`` expects from today on, so they allow for the units' ages, for the
    error of the model, and for the drift of a dated fleet. Work them out again as the fleet ages.

    Parameters
    ----------
    fleet : Fleet, LifeData or Records
        The log.
    lead_time : float, str or dict
        The time from an order to its delivery, in the unit of the ages. With ``by``, it may be a dict by part, or the
        name of a covariate, whose longest value in each part is taken.
    by : str, optional
        The covariate that names each unit's part.
    order_every : float, optional
        How long an order should last, in the unit of the ages. By default it is the lead time.
    service_level : float, default 0.95
        The chance that the spares last until an order comes.
    pool : bool, default False
        As for ``forecast_fleet``.
    family : str or Family subclass, optional
        As for ``forecast_fleet``.
    prior : dict, optional
        As for ``forecast_fleet``.
    model : Lifetime, Regression or Pool, optional
        As for ``forecast_fleet``.
    seed : int or None, default 0
        As for ``forecast_fleet``.

    Returns
    -------
    SparesPlan
        The reorder point covers the failures within the lead time. The stock covers those and ``order_every`` more.

    Raises
    ------
    DataError
        If a part has no lead time, or the fleet cannot be forecast.

    Warns
    -----
    RemlifeWarning
        As ``forecast_fleet`` does.

    See Also
    --------
    forecast_fleet : The spares that last a horizon with no restocking.

    Notes
    -----
    It counts failures only. Order the units for planned replacements apart, from ``fleet_plan``.

    References
    ----------
    The method is remlife's own. See the manual's page Methods, under Forecasts and spares.

    Examples
    --------
    >>> import remlife as rl
    >>> fans = rl.example_fleet("fans").records()
    >>> plan = rl.spares_plan(fans, {"A": 30, "B": 60}, by="maker", model=rl.Weibull(3, 1700))
    >>> plan.to_frame().select("group", "reorder_point", "stock").rows()
    [('A', 15, 27), ('B', 16, 29)]
    """
    options, named = ForecastOptions.of(service_level=service_level, seed=seed), Named(family, prior)
    question = Question(1.0, options, named=named, model=given_model(model, named), pool=bool(pool))
    plan = spares_for(fleet, question, by, lead_time, order_every)
    announce(each for each in plan.warnings if each not in reading_cautions(fleet))
    return plan
