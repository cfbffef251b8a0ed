"""The tables that ship with the package."""

from dataclasses import replace
from pathlib import Path

from remlife import _checks
from remlife.data._fleet import Fleet, fleet_rows, with_rows
from remlife.data._history import EventHistory, with_reading
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import Reading
from remlife.data._readings import Readings, courses_of, readings_of
from remlife.data._records import Records, records_of, rows_of
from remlife.reading._read import read, read_events, read_fleet, read_readings, read_records

_PUBLISHED_TESTS = {"imotor": ["temp"], "ifluid": ["voltage"], "capacitor": ["temperature", "voltage"]}
_COVARIATES = {**_PUBLISHED_TESTS, "cables": ["kv"]}
_OF_FLEETS = {"fans": ["maker"], "parts": ["part", "class"]}
_OF_READINGS = {"brakes": [], "seals": ["celsius"], "gearboxes": []}
CREDITS = {
    "amraam": "Ruflin (1998), appendix D",
    "weibull_complete": "Ruflin (1998), table 4; simulated",
    "weibull_censored": "Ruflin (1998), table 5; simulated",
    "aarset": "Aarset (1987)",
    "wang": "Wang (2000)",
    **dict.fromkeys(_PUBLISHED_TESTS, "Meeker and Escobar (1998)"),
    "cables": "a simulation",
    "compressors": "a simulation",
    "boards": "a simulation",
    "fans": "a simulation",
    "parts": "a simulation",
    **dict.fromkeys(_OF_READINGS, "a simulation"),
}


def example_path(name: str) -> Path:
    return Path(__file__).with_name("examples") / f"{_checks.choice(name, 'the example', CREDITS)}.csv"


def credited_reading(reading: Reading | None, name: str) -> Reading:
    assert reading
    statements = (f"The data are from {CREDITS[name]}.", *reading.statements)
    return replace(reading, source=f"example:{name}", statements=statements, _paths=())


def credited(data: LifeData, name: str) -> LifeData:
    return data_of(sample_of(data), credited_reading(data.reading, name))


def credited_records(records: Records, name: str) -> Records:
    lower, upper, entry, count, label, covariates = rows_of(records)
    reading = credited_reading(records.reading, name)
    return records_of(
        lower=lower, upper=upper, count=count, entry=entry, label=label, covariates=covariates, reading=reading
    )


def credited_events(history: EventHistory, name: str) -> EventHistory:
    return with_reading(history, credited_reading(history.reading, name))


def credited_fleet(fleet: Fleet, name: str) -> Fleet:
    return with_rows(fleet_rows(fleet)._replace(reading=credited_reading(fleet.reading, name)))


def credited_readings(readings: Readings, name: str) -> Readings:
    return readings_of(
        courses_of(readings), readings.time_unit, credited_reading(readings.reading, name), readings.warnings
    )


def example(name: str) -> LifeData:
    """Load a published data set that ships with the package.

    Parameters
    ----------
    name : str
        One of these:

        - "amraam": 800 missiles with 209 failures, in captive-carry hours, from Ruflin's appendix D. His table lacks
          the 15 longest records, so his own results differ.
        - "aarset": the lives of 50 devices, with a bathtub hazard.
        - "wang": the lives of 18 electronic devices.
        - "weibull_complete": 100 simulated Weibull lives, from Ruflin's table 4.
        - "weibull_censored": 100 such lives with 43 censored, from his table 5.
        - "boards": the simulated strengths of 1,280 fibreboards, in psi.

        The names of ``example_records`` load too, without their covariates. So do that of ``example_fleet``, and
        that of ``example_events`` cut into lives.

    Returns
    -------
    LifeData
        The data. Its ``reading`` credits the source.

    See Also
    --------
    example_records : Accelerated tests, with their covariates.
    example_events : A log of repairable units.

    References
    ----------
    Aarset, M. V. (1987). How to identify a bathtub hazard rate. *IEEE Transactions on Reliability* 36, 106-108.

    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis, Air Force
    Institute of Technology.

    Wang, F. K. (2000). A new model with bathtub-shaped failure rate using an additive Burr XII distribution.
    *Reliability Engineering & System Safety* 70, 305-312.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.example("amraam")
    <LifeData: 800 units, 209 failures>
    """
    return credited(read(example_path(name)), name)


def example_records(name: str) -> Records:
    """Load an accelerated test, with its covariates.

    All but the simulated "cables" are from Meeker and Escobar (1998), as tabulated in R's survival package.

    Parameters
    ----------
    name : str
        "imotor" is motor insulation, in hours at a ``temp`` in °C. "ifluid" is an insulating fluid, in minutes at a
        ``voltage`` in kV. "capacitor" is glass capacitors, in hours at a ``temperature`` in °C and a ``voltage``.
        "cables" is a step-stress test of 40 cables, in hours at ``kv``. Their lives are Weibull with a shape of 2, and
        go as the voltage to the power −5.

    Returns
    -------
    Records
        A row for each unit tested, or for each of its steps.

    See Also
    --------
    example : Data with no covariates.
    regress : Fit life to the covariates.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley, New York.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.example_records("imotor")
    <Records: 40 rows, with 'temp'>
    """
    path = example_path(_checks.choice(name, "the example", _COVARIATES))
    return credited_records(read_records(path, _COVARIATES[name], label="cable" if name == "cables" else None), name)


def example_events(name: str) -> EventHistory:
    """Load a simulated log of repairable units.

    Parameters
    ----------
    name : str
        "compressors" is 40 simulated machines, with ages in days and each repair's cost. They follow a power law of
        shape 1.8 and scale 400.

    Returns
    -------
    EventHistory
        Each machine's failures, with their costs.

    See Also
    --------
    example : Data of units that fail once.
    read_events : Read a log of your own.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.example_events("compressors")
    <EventHistory: 40 units, 191 failures>
    """
    return credited_events(
        read_events(example_path(_checks.choice(name, "the example", ["compressors"])), cost="cost"), name
    )


def example_fleet(name: str) -> Fleet:
    """Load a simulated log with dates.

    Parameters
    ----------
    name : str
        "fans" is 1,500 simulated cooling fans of two ``maker``, installed from 2021 to 2025. They wear out, fail more
        often in summer, and are sometimes removed while still running. "parts" is a list of 30 ``part`` numbers of
        two ``class``, most with few failures. One of them got worse in 2025.

    Returns
    -------
    Fleet
        The log as it stood on 2025-12-31.

    See Also
    --------
    read_fleet : Read a log of your own.
    forecast_fleet : Its failures to come.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.example_fleet("fans")
    <Fleet on 2025-12-31: 1,500 units, 422 failures, 960 running>
    """
    return credited_fleet(
        read_fleet(example_path(_checks.choice(name, "the example", _OF_FLEETS)), _OF_FLEETS[name]), name
    )


def example_readings(name: str) -> Readings:
    """Load simulated condition readings.

    Parameters
    ----------
    name : str
        "brakes" is the ``lining`` left on 40 brakes, in millimetres, which are worn out at 3. "seals" is a test of 24
        seals at three values of ``celsius``, whose ``force`` must stay above 70%. "gearboxes" has five sensors on 40
        gearboxes, most of which ran to failure.

    Returns
    -------
    Readings
        The readings.

    See Also
    --------
    read_readings : Read your own.
    degradation : Each unit's remaining life.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.example_readings("brakes")
    <Readings of 'lining': 346 readings of 40 units, 0 failures, 40 running>
    """
    path = example_path(_checks.choice(name, "the example", _OF_READINGS))
    return credited_readings(read_readings(path, covariates=_OF_READINGS[name]), name)
