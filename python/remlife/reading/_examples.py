"""The published tables that ship with the package."""

from dataclasses import replace
from pathlib import Path

from remlife import _checks
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.reading._read import read

CREDITS = {
    "amraam": "Ruflin (1998), appendix D",
    "weibull_complete": "Ruflin (1998), table 4; simulated",
    "weibull_censored": "Ruflin (1998), table 5; simulated",
    "aarset": "Aarset (1987)",
    "wang": "Wang (2000)",
}


def example_path(name: str) -> Path:
    return Path(__file__).with_name("examples") / f"{_checks.choice(name, 'the example', CREDITS)}.csv"


def credited(data: LifeData, name: str) -> LifeData:
    assert data.reading
    statements = (f"The data are from {CREDITS[name]}.", *data.reading.statements)
    return data_of(sample_of(data), replace(data.reading, source=f"example:{name}", statements=statements, _paths=()))


def example(name: str) -> LifeData:
    """A published data set: "amraam", "aarset", "wang", "weibull_complete" or "weibull_censored".

    >>> example("amraam")
    <LifeData: 800 units, 209 failures>
    """
    return credited(read(example_path(name)), name)
