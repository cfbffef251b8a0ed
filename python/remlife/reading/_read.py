"""The entry points for reading failure logs."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack, cast

from remlife import _checks
from remlife._errors import DataError, announce
from remlife._message import as_option
from remlife.data._fleet import Fleet
from remlife.data._history import EventHistory
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import FleetReading, Reading, reading_cautions
from remlife.data._readings import Readings
from remlife.data._records import Records
from remlife.reading._forked import load_anywhere
from remlife.reading._options import SEVERAL_VALUES, NamedColumns, ReadOptions, Request, SharedOptions, as_list

_MAX_MODES = 1000


class CommonOptions(SharedOptions, NamedColumns):
    pass


class AllOptions(ReadOptions, NamedColumns):
    pass


def request_of(options: Mapping[str, Any]) -> Request:
    """With each option that takes several values as a list, since it will be gone through more than once."""
    request = {
        name: as_list(value) if value is not None and name in (*SEVERAL_VALUES, "covariates", "signals") else value
        for name, value in options.items()
    }
    if isinstance(where := request.get("where"), Mapping):
        request["where"] = {name: [""] if values is None else as_list(values) for name, values in where.items()}
    return cast(Request, request)


def checked_request(options: Mapping[str, Any], **further: object) -> Request:
    """From a caller's keywords, and what the function itself asks for."""
    _checks.keywords(options, AllOptions.__annotations__)
    return request_of({**options, **further})


def _load_groups(source: Any, options: AllOptions, **split: str) -> tuple[dict[Hashable, LifeData], Reading]:
    request = checked_request(options, **split)
    if None in split.values():
        raise DataError(as_option(next(iter(split))) + " must name a column.")
    tables, reading = load_anywhere("groups", source, request)
    announce(reading.warnings)
    return tables, reading


def read(
    source: Any,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    start: str | None = None,
    end: str | None = None,
    **options: Unpack[ReadOptions],
) -> LifeData:
    """Read a failure log into a life table.

    Evident columns need not be named. A source that can be read in more than one way is refused, with up to three
    readings that were tried on its rows. ``data.reading`` states the reading used, and what became of each row.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        A path, a pattern such as ``"logs/*.csv"``, a list of paths, "-" for standard input, or an open file. Files may
        be CSV, TSV, aligned text or JSON Lines, compressed or not; Parquet; xlsx, xls or ods; or a zip of these.
        Several must have the same columns. A folder is read as one partitioned table.
        A pandas, polars, Arrow or Dask frame, or a dict of columns, is read in the same way.
        With ``query`` it is a database: a DB-API, ADBC or SQLAlchemy connection, a URL, or a SQLite or DuckDB file.
    time : str, optional
        The column of the age at failure, or at last sight. An age may be written ``500+`` or ``>500`` for a unit still
        running, ``<500`` for a failure before that age, or ``1250:30:00``. With ``unit_id`` it may hold dates.
    failed : str, optional
        A column of status in which true or 1 is a failure. In a life table or a table of inspections, the column that
        counts the failures.
    censored : str, optional
        A column of status in which true or 1 is a unit still running. In a table, the column that counts the units
        withdrawn.
    count : str, optional
        The column of the number of units in each row. Fractional weights are accepted only in a column named here. In
        a table it counts the units at risk or inspected, and in a Nevada chart those shipped.
    entry : str, optional
        The column of the age at which observation began. Beside dates it may hold the date of first sight.
    start, end : str, optional
        The columns of the dates or meter readings between which a life ran. Without a status, every removal is a
        failure. Beside dates, a bare year stands for its middle. In a log of events they hold each unit's dates of
        installation and retirement. In a log of stops they are a stop's two ends, unless ``time`` holds its beginning.
    **options
        Those under Other Parameters, by keyword.

    Returns
    -------
    LifeData
        The lives. Its ``reading`` says what each column was taken to mean, and holds any cautions.

    Other Parameters
    ----------------
    layout : str, optional
        What a row is. By default it is found from the columns, where they leave no doubt.

        - "lives": one life, or ``count`` of them.
        - "readings": one look at a unit, whose life ends at its greatest age.
        - "events": a failure, repair or removal, which ends one life of a unit and starts the next.
        - "gaps": the time from one failure of a unit to its next.
        - "stops": a time for which a unit was down. A life is the up-time between two.
        - "exposure": a unit, with its time watched and its ``count`` of failures. It gives only an MTBF.
        - "grouped": a period of a repaired system, with its ``count`` of failures. It is for ``read_events``.
        - "life-table": an age, with the units at risk and the failures.
        - "inspected-once": an age, with units that were inspected only then, and those found failed.
        - "successive-inspections": the same, but survivors go on to the next row.
        - "inspections": whichever of those two the counts show.
        - "nevada": a shipment, with its returns in each later period. A return k periods later is a failure between
          the ages k - 0.5 and k + 0.5.
        - "nevada-whole-periods": the same, with k as an exact age. That overstates wear-out.
    where : dict, optional
        Keeps only the rows that hold one of the given values in each given column, as in ``{"model": ["A", "B"]}``.
        Letter case does not matter, and None stands for an empty cell. It applies before anything else is decided.
        In a log of events, a filter on the kind of event removes no unit.
    failed_values : str, number or list, optional
        The values of the status that mean failed. Every other value then means suspended.
    removed_values : str, number or list, optional
        Beside plain ages, the values of the status that mean taken out without a failure. Such units are censored, and
        are not forecast. By default these are words such as "removed", "pulled" and "scrapped".
    all_failed : bool, default False
        Take every life as ending in failure. It does not override marks such as ``500+``, or the survivors that a
        table counts. It does not go with ``failed``, ``censored`` or ``failed_values``.
    lower, upper : str, optional
        The columns of the ages between which a unit failed. An empty or zero lower end is left-censored, and an empty
        or infinite upper end is a unit still running.
    age_at_start : str, optional
        The column of the age that a unit already had on the date in ``start``, such as its power-on hours at first
        sight. It is converted from any unit in its name.
    last_seen : str, optional
        The column of the date or reading at which a unit with an empty ``end`` was last known to be running.
    unknown_values : str, number or list, optional
        Codes, such as 9999, that stand for an age, a date, a count or a status that is not known. A row of lives that
        holds one is left out, with a caution.
    unit_id : str, optional
        The column that names the unit, in a log with several rows for each. With no ``layout`` it implies "events".
        It does not go with ``count``, ``entry`` or ``lower``.
    one_unit : bool, default False
        Every row is an event of one unit, as in a reliability growth test.
    order : str, optional
        In "gaps", the column of numbers or dates that puts a unit's rows in order. By default it is a running number
        or a date if there is one, and otherwise the rows are in order as they stand.
    assets : path, file, frame, dict or str, optional
        A register with a row for every unit, beside a log of events or stops. Units that never failed then count, and
        its columns can be dates of installation, groups and covariates. With a database it may be a second query,
        and with ``sheet`` the name of another sheet.
    asset_id : str, optional
        The column of ``assets`` that names the unit. By default it is the one that matches ``unit_id``.
    recipe : path, optional
        A reading saved by ``remlife inspect FILE --save``. With one, nothing is guessed: new columns are ignored, and
        a missing column or an unknown status is an error. Other options, such as ``as_of``, take the place of its own.
    ignore : str or list of str, optional
        Columns that play no part. List here one that could be mistaken for an age, a status or a count.
    as_of : str, date or float, optional
        The date of the export, or a meter reading if ``start`` and ``end`` are numbers. A unit with an empty ``end``,
        or removed later, was still running then, and one installed later is left out, so a past date gives the log as
        it was known then. In an event log it censors each unit's last life.
    observed_from : str, date or float, optional
        The date or meter reading at which observation began. Units started earlier enter late, and those already gone
        are left out.
    unit : str, optional
        The unit for ages that come from dates or durations: "seconds", "minutes", "hours", "days" (the default),
        "weeks", "months" (30.4375 days) or "years" (365.25 days). Ages such as ``1250:30:00`` are in hours by default.
        Plain numbers are never converted: for them this only names the unit, and may be any word.
    day_first : bool, optional
        Whether 03/04/2024 is 3 April. It is needed only where no date settles the order.
    date_format : str, optional
        How dates are written, in the codes of Python's ``strptime``, for a style that is not recognised.
    decimal : str, optional
        The decimal mark, "." or ",". It is needed only where no value settles what ``1,200`` or ``1.200`` means.
    delimiter : str, optional
        The separator of a text file's columns: one character, "tab" or "space". By default it is detected.
    encoding : str, optional
        The encoding of a text file, such as "cp1252". By default UTF-8 and UTF-16 are recognised, and any other is
        guessed, with a caution.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. It is needed only when several sheets hold data.
    query : str, optional
        The SELECT statement that gives a database's log. It runs once, and a connection is left open with its
        transaction as it was. A URL starts with ``sqlite:///``, ``duckdb:///`` or ``postgresql://``.
    params : list or dict, optional
        The values of the placeholders in ``query``: ``$1``, ``$2`` and so on with a URL, and the driver's own with a
        connection. They go to the database apart from the statement.
    skip_bad_rows : bool, default False
        Leave out bad rows with a caution, and count them in ``reading.skipped_rows``. By default they stop the
        reading. Rows of a table that follows its units are never skipped. Of an event log only whole units are, and
        events outside their unit's time in service. In "readings" it also ends each life at its first failure.
    resolution : float, optional
        Round ages to the nearest multiple of this step; intervals grow outwards. It bounds the memory for a very large
        log, which follows the number of distinct ages.
    progress : bool or function, default False
        True shows a bar on a terminal once reading takes long. A function is called with the steps done and the total.

    Raises
    ------
    DataError
        If the source cannot be opened, can be read in more than one way, or has bad rows. The message gives the
        options for each reading, or the first five bad rows.
    TypeError
        If a keyword is none of these options.

    Warns
    -----
    RemlifeWarning
        Where something was guessed or left out, as with ``age-guessed``, ``blank-status``, ``possible-count`` and
        ``bad-rows``. The manual's page Cautions lists them, under Reading.

    See Also
    --------
    read_records : Keep each row, with its label and covariates.
    read_fleet : Keep each row with its dates.
    read_groups : The data of each group.
    read_modes : The data of each failure mode.
    read_events : Keep the histories of repairable units.
    LifeData : The same from arrays.

    Notes
    -----
    A column gets its role from its name and its values together, in the first 20,000 rows. In a pipeline, use a
    recipe, so that nothing rests on that. The manual's pages Getting a log in and Layouts have the rules.

    A query must be one statement that starts with ``select``, ``with``, ``values``, ``table`` or ``from``. It sees the
    connection's uncommitted rows. An error in it aborts a transaction that is open in DuckDB, or in PostgreSQL through
    ADBC. With other databases than those and SQLite, a transaction that the driver begins is left open. SQLAlchemy's
    placeholders are ``:name``, with ``params`` as a dict. A URL that starts with ``postgresql+psycopg://`` prefers
    psycopg to ADBC. psycopg counts 30 days to the month of an ``interval``, and refuses a date of ``infinity``, which
    other drivers give as a blank.

    pandas columns must have their indexes in one order. An index is read as a column if it has a name, holds floats, or
    stands beside nothing but counts. Folders named ``key=value`` give columns. Delta Lake, Hudi and Iceberg tables are
    refused.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.read({"hours": [450, 1200], "status": ["Failed", "Running"], "qty": [1, 8]})
    <LifeData: 9 units, 1 failure>

    Lives between dates, with one unit still in service:

    >>> pumps = {"installed": ["2024-01-01", "2024-03-01"], "removed": ["2024-07-19", None]}
    >>> rl.read(pumps, as_of="2024-12-31").to_frame()["age"].to_list()
    [200.0, 305.0]

    A row for each cycle of engines that ran to failure:

    >>> log = {"engine": [1, 1, 2, 2, 2], "cycle": [1, 2, 1, 2, 3], "site": ["a", "a", "b", "b", "b"]}
    >>> rl.read(log, layout="readings", unit_id="engine", all_failed=True)
    <LifeData: 2 units, 2 failures>
    >>> rl.read(log, layout="readings", unit_id="engine", all_failed=True, where={"site": ["b"]})
    <LifeData: 1 unit, 1 failure>
    """
    named = AllOptions(
        time=time, failed=failed, censored=censored, count=count, entry=entry, start=start, end=end, **options
    )
    data: LifeData = load_anywhere("data", source, checked_request(named))
    announce(reading_cautions(data))
    return data


def read_records(
    source: Any, covariates: str | Iterable[str] | None = None, label: str | None = None, **options: Unpack[AllOptions]
) -> Records:
    """Read a failure log, keeping each life's own row.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``.
    covariates : str or list of str, optional
        The columns to keep with each life. A column of numbers stays numbers, and any other is a category. A row that
        lacks one is a bad row. In a log with several rows for each unit, a life takes those of its last row.
    label : str, optional
        A column that names each row, such as a serial number. By default it is the ``unit_id``, if there is one.
    **options
        Any argument of ``read``, by keyword.

    Returns
    -------
    Records
        A row for each life. They are all held in memory.

    Raises
    ------
    DataError
        As for ``read``.

    Warns
    -----
    RemlifeWarning
        As for ``read``.

    See Also
    --------
    read : Keep only the life table.
    regress : Fit life to the covariates.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"serial": ["A7", "B2"], "hours": [120, 340], "failed": [1, 0], "temp": [90, 60]}
    >>> rl.read_records(log, covariates=["temp"], label="serial").to_frame().rows()
    [('A7', 120.0, True, 90.0), ('B2', 340.0, False, 60.0)]
    """
    records: Records = load_anywhere("records", source, checked_request(options, covariates=covariates, label=label))
    announce(reading_cautions(records))
    return records


def read_fleet(
    source: Any, covariates: str | Iterable[str] | None = None, label: str | None = None, **options: Unpack[AllOptions]
) -> Fleet:
    """Read a dated failure log, keeping its calendar.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``. It has a row for each life with its dates, or is a dated log of events. Of a Dask frame, only
        the distinct rows and their counts leave the cluster, unless there is a ``label``.
    covariates : str or list of str, optional
        The columns to keep with each life, as for ``read_records``.
    label : str, optional
        A column that names each row, such as a serial number.
    **options
        Any argument of ``read``, by keyword. A past ``as_of`` gives the log as it was known then.

    Returns
    -------
    Fleet
        A row for each life. A unit is running if it has not failed and was seen at ``as_of``, which is by default the
        latest date.

    Raises
    ------
    DataError
        As for ``read``, or if the log has no dates.

    Warns
    -----
    RemlifeWarning
        As for ``read``.

    See Also
    --------
    Fleet : The same from arrays.
    forecast_fleet : Its failures to come.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"installed": ["2024-01-01"] * 3, "last seen": ["2024-03-01", "2024-05-01", "2024-12-31"]}
    >>> rl.read_fleet({**log, "failed": [1, 0, 0]})
    <Fleet on 2024-12-31: 3 units, 1 failure, 1 running>
    """
    fleet: Fleet = load_anywhere("fleet", source, checked_request(options, covariates=covariates, label=label))
    announce(reading_cautions(fleet))
    return fleet


def read_events(
    source: Any,
    *,
    cost: str | None = None,
    one_unit: bool = False,
    covariates: str | Iterable[str] | None = None,
    **options: Unpack[CommonOptions],
) -> EventHistory:
    """Read a log of repairable units as each one's history, without cutting it into lives.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``. Each row is a failure, an installation, or a sight of a unit running.
    cost : str, optional
        The column of each failure's cost.
    one_unit : bool, default False
        Every row is an event of one unit, as in a reliability growth test, and ``time`` holds its ages. ``as_of`` is
        then the age at which the record ends.
    covariates : str or list of str, optional
        Columns to keep for ``fit_process``, from the log or its register. Each unit takes its latest value.
    **options
        Those of ``read``, by keyword, but no ``resolution``, and no ``layout`` whose rows are whole lives. ``unit_id``
        names the unit. ``as_of`` ends every record that no row ends. ``entry`` or ``observed_from`` gives a late start
        of observation, and ``count`` the failures in a row.

    Returns
    -------
    EventHistory
        Each unit's failures, and the ages between which it was watched.

    Raises
    ------
    DataError
        As for ``read``.

    Warns
    -----
    RemlifeWarning
        As for ``read``, and with codes such as ``only-failed-units``, ``possible-gaps`` and ``ages-from-first-event``.
        The manual's page Cautions lists them, under Repairable units.

    See Also
    --------
    read : Cut the log into lives, as if each repair made the unit new.
    EventHistory : The same from arrays.

    Notes
    -----
    A unit that never failed needs a row too, or failures look too frequent. Where the log has only failures, give
    a list of all the units as ``assets``.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"engine": ["a", "a", "b"], "days": [98, 667, 759], "event": ["repair", "end", "end"]}
    >>> rl.read_events(log, unit_id="engine")
    <EventHistory: 2 units, 1 failure>
    """
    history: EventHistory = load_anywhere(
        "events", source, checked_request(options, cost=cost, one_unit=one_unit, covariates=covariates)
    )
    announce(reading_cautions(history))
    return history


def read_readings(
    source: Any,
    *,
    signals: str | Iterable[str] | None = None,
    covariates: str | Iterable[str] | None = None,
    **options: Unpack[AllOptions],
) -> Readings:
    """Read condition readings: the wear, crack, capacity or sensors of each unit, as it aged.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``. In long form a row is one look at one unit, with a column for each signal, or with one column
        that names the signal and one of values. In wide form a row is a time with a column for each unit, or a unit
        with a column for each age, named as in 250, "t250" or "250 h". A blank is a reading that was not taken.
    signals : str or list of str, optional
        The columns to read. By default they are all the numbers that have no other role.
    covariates : str or list of str, optional
        The columns of stresses or operating conditions.
    **options
        Those of ``read`` that apply, by keyword. ``unit_id`` names the unit, and ``time`` its age or the date. Dates
        count from ``start``, or else from each unit's first reading. ``order`` names the dates that put ages in order,
        if these start again at a replacement. ``failed`` names a status, in which a word such as "replaced" ends a life
        without a failure; ``all_failed`` says that each unit failed at its last reading. ``as_of`` leaves out later
        readings, and as a date it gives the running units' present ages. ``unknown_values`` are taken as blanks.
        ``layout`` is "long", "unit-columns" or "time-columns", and ``one_unit`` says that the columns are the signals
        of one unit.

    Returns
    -------
    Readings
        Every reading. Its ``reading`` says what each column was taken to mean.

    Raises
    ------
    DataError
        As for ``read``.

    Warns
    -----
    RemlifeWarning
        As for ``read`` and for ``Readings``.

    See Also
    --------
    Readings : The same from arrays.
    degradation : Each unit's remaining life.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.read_readings({"pump": ["a", "a", "b"], "hours": [0, 500, 400], "wear": [0.1, 0.9, 0.4]})
    <Readings of 'wear': 3 readings of 2 units, 0 failures, 2 running>
    >>> rl.read_readings({"hours": [0, 500], "a": [0.1, 0.9], "b": [0.0, 0.5]}, signals="wear")
    <Readings of 'wear': 4 readings of 2 units, 0 failures, 2 running>
    """
    readings: Readings = load_anywhere(
        "readings", source, checked_request(options, signals=signals, covariates=covariates)
    )
    announce(readings.warnings)
    return readings


def read_groups(source: Any, by: str, **options: Unpack[AllOptions]) -> dict[Any, LifeData]:
    """Read a failure log as separate data for each group, such as a model or a site.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``.
    by : str
        The column that names each row's group. A row in which it is empty is a bad row.
    **options
        Any argument of ``read``, by keyword.

    Returns
    -------
    dict
        The ``LifeData`` of each value of ``by``, in sorted order. Labels from text files are strings, and integer
        columns of frames and Parquet files stay integers. Every group's ``reading`` tells of the whole source.

    Raises
    ------
    DataError
        As for ``read``, or if there are over 200,000 groups.

    Warns
    -----
    RemlifeWarning
        As for ``read``, and ``labels-alike`` if some labels differ only in letter case.

    See Also
    --------
    summarize : Score any number of groups at once.
    read_modes : Split the failures, and keep every unit in each part.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"model": ["A", "A", "B"], "hours": [120, 340, 800], "failed": [1, 0, 1]}
    >>> rl.read_groups(log, by="model")
    {'A': <LifeData: 2 units, 1 failure>, 'B': <LifeData: 1 unit, 1 failure>}
    """
    return _load_groups(source, options, by=by)[0]


def read_modes(source: Any, mode: str, **options: Unpack[AllOptions]) -> dict[Any, LifeData]:
    """Read a failure log as separate data for each failure mode.

    Each mode's data hold every unit, with the other modes as censorings.

    Parameters
    ----------
    source : path, list of paths, file, frame or dict
        As for ``read``. Failures must have exact ages.
    mode : str
        The column that names each failure's mode. With no column of status, a blank or a word such as "running" in it
        marks a survivor. With one, a failure that has no mode is a bad row.
    **options
        Any argument of ``read``, by keyword. With no column of status, ``failed_values`` may list the modes.

    Returns
    -------
    dict
        The ``LifeData`` of each mode, in sorted order.

    Raises
    ------
    DataError
        As for ``read``, or if the column names no mode or over 1,000.

    Warns
    -----
    RemlifeWarning
        As for ``read``.

    See Also
    --------
    read_groups : Split the units themselves.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.read_modes({"hours": [90, 150, 400], "mode": ["seal", "bearing", None]}, mode="mode")
    {'bearing': <LifeData: 3 units, 1 failure>, 'seal': <LifeData: 3 units, 1 failure>}
    """
    tables, reading = _load_groups(source, options, mode=mode)
    if not 0 < len(tables) - (None in tables) <= _MAX_MODES:
        raise DataError(
            f"Column {mode!r} must name 1 to {_MAX_MODES:,} failure modes, and names "
            f"{len(tables) - (None in tables):,}. Check the column."
        )
    whole = sample_of(LifeData.merge(tables.values()))
    # The censored units are those with no mode, and only they can be running.
    if None in tables and isinstance(of_survivors := tables[None].reading, FleetReading):
        reading = of_survivors
    return {
        label: data_of(whole.failing_only(sample_of(own)), reading)
        for label, own in tables.items()
        if label is not None
    }
