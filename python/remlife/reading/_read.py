"""The entry points for reading failure logs."""

from collections.abc import Hashable
from typing import Any, Unpack, cast

import numpy as np

from remlife import _checks
from remlife._errors import DataError, announce
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading
from remlife.reading._forked import load_anywhere
from remlife.reading._options import NamedColumns, ReadOptions, Request

_MAX_MODES = 1000


class AllOptions(ReadOptions, NamedColumns):
    pass


def _load(source: Any, options: AllOptions, **split: str) -> tuple[dict[Hashable, LifeData], Reading]:
    _checks.keywords(options, AllOptions.__annotations__)
    if None in split.values():
        raise DataError(f"`{next(iter(split))}` must name a column.")
    tables, reading = load_anywhere(source, cast(Request, {**options, **split}))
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
    """Read a failure log from a path, a pattern, "-", an open file, or a pandas, polars, Arrow or Dask frame.

    The arguments name columns, and evident ones need not be named. In a ``failed`` column true or 1 is a
    failure; in a ``censored`` column it is a unit still running. Whatever is ambiguous is refused with
    the option that settles it, and ``data.reading`` states the reading that was used.

    Further options: ``failed_values``, ``all_failed``, ``lower``, ``upper``, ``unit_id``, ``ignore``, ``as_of``,
    ``observed_from``, ``unit``, ``day_first``, ``date_format``, ``decimal``, ``delimiter``, ``encoding``,
    ``sheet``, ``skip_bad_rows`` and ``resolution``.
    """
    named = AllOptions(
        time=time, failed=failed, censored=censored, count=count, entry=entry, start=start, end=end, **options
    )
    tables, reading = _load(source, named)
    return tables[None]._with_reading(reading)


def read_groups(source: Any, by: str, **options: Unpack[AllOptions]) -> dict[Any, LifeData]:
    """The data of each value of the column ``by``, in sorted order. The options are those of ``read``."""
    tables, reading = _load(source, options, by=by)
    return {label: data._with_reading(reading) for label, data in tables.items()}


def read_modes(source: Any, mode: str, **options: Unpack[AllOptions]) -> dict[Any, LifeData]:
    """The data of each failure mode in the column ``mode``.

    Each holds every unit, with the other modes as censorings.
    """
    tables, reading = _load(source, options, mode=mode)
    if not 0 < len(tables) - (None in tables) <= _MAX_MODES:
        raise DataError(
            f"Column {mode!r} must name 1 to {_MAX_MODES:,} failure modes, and names "
            f"{len(tables) - (None in tables):,}. Check the column."
        )
    whole = LifeData.merge(tables.values())._columns()

    def against_the_rest(own: LifeData) -> LifeData:
        failures = np.zeros_like(whole["ages"])
        failures[np.searchsorted(whole["ages"], own._table.ages)] = own._table.failures
        censored = whole["failures"] + whole["censored"] - failures
        return LifeData._restore(**{**whole, "failures": failures, "censored": censored}, reading=reading)

    return {label: against_the_rest(own) for label, own in tables.items() if label is not None}
