"""The entry point for early warning."""

from typing import Any, Unpack

from remlife import _checks
from remlife._errors import DataError, announce
from remlife._text import listed
from remlife.data._calendar import DAY, moment_of
from remlife.data._fleet import Date, Fleet, fleet_rows
from remlife.data._life_data import LifeData
from remlife.data._reading import reading_cautions
from remlife.data._records import Records
from remlife.monitoring._watch import Watching, of_fleet, on_cluster
from remlife.reading._read import AllOptions, read_fleet
from remlife.report._alarms import Alarms


def watching(by: str | None, lot: str | None, false_alarms: float, since: Date | None) -> Watching:
    first = None if since is None else moment_of(since, "since") // DAY
    return Watching(by, lot, _checks.share(false_alarms, "`false_alarms`"), first)


def of_columns_read(fleet: Fleet, asked: Watching) -> Alarms:
    """For a fleet that was read with just the columns asked for, whose names the reader may have respelled."""
    rows = fleet_rows(fleet)
    names = list(rows.covariates)
    return Alarms(**vars(of_fleet(rows, asked._replace(by=asked.by and names[0], lot=asked.lot and names[-1]))))


def monitor(
    fleet: Any,
    by: str | None = None,
    false_alarms: float = 0.01,
    *,
    lot: str | None = None,
    since: Date | None = None,
    **options: Unpack[AllOptions],
) -> Alarms:
    """Find the parts, sites or lots that have got worse, since when, and by how many failures.

    Each group's failures are compared with the forecast from its own earlier data, so expected wear-out is no alarm.
    Each batch is compared with the earlier units of its group at the same ages. The log is checked on the 10th, the
    20th and the last day of each month, with only what was known then, so a longer log keeps the earlier alarms.

    Parameters
    ----------
    fleet : Fleet, or any source of ``read_fleet``
        The dated log. The groups of a Dask frame are watched on its cluster.
    by : str, optional
        A covariate or column. Each of its values is watched by itself. By default the log is one group.
    false_alarms : float, default 0.01
        The chance of an alarm for one unchanged group in one year.
    lot : str, optional
        A covariate or column that names each unit's batch. By default a batch is a month of installation. A group can
        have up to 100,000.
    since : date, optional
        List only the alarms that were raised on or after this date. The whole log is still used.
    **options
        Those of ``read``, for a source that is still to be read.

    Returns
    -------
    Alarms
        The alarms, with a table, a chart for each, JSON and a page.

    Raises
    ------
    DataError
        If the log has no dates.

    Warns
    -----
    RemlifeWarning
        ``groups-too-new`` or ``too-new-to-warn`` if some or all of the groups have under four months of records.

    See Also
    --------
    pool : Which groups are worse than the others, and not than their own past.
    forecast_fleet : The failures to come.

    Notes
    -----
    A rise of under a quarter raises no alarm, however large the fleet. Among units of one age, a gradual rise cannot
    be told from wear-out, and is taken for it.

    References
    ----------
    The method is remlife's own. See the manual's page Methods, under Alarms for a rising rate.

    Examples
    --------
    >>> import remlife as rl
    >>> alarms = rl.monitor(rl.example_fleet("parts"), by="part")
    >>> alarms.to_frame().select("group", "kind", "since", "date").row(0)
    ('P-03', 'rate', datetime.date(2025, 4, 21), datetime.date(2025, 6, 10))
    """
    asked = watching(by, lot, false_alarms, since)
    if isinstance(fleet, Fleet | Records | LifeData):
        if options:
            raise DataError(f"This fleet has been read already. Leave out {listed(options)}.")
        alarms = Alarms(**vars(of_fleet(fleet_rows(fleet), asked)))
    elif by is not None and type(fleet).__module__.startswith("dask"):
        alarms = Alarms(**vars(on_cluster(fleet, asked, options)))
        announce(reading_cautions(alarms))
    else:
        alarms = of_columns_read(read_fleet(fleet, dict.fromkeys(filter(None, [by, lot])), **options), asked)
    announce(each for each in alarms.warnings if each not in reading_cautions(alarms))
    return alarms
