"""From what the user gave to one open source: a file, a frame or a query, with any register of assets."""

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from remlife._errors import DataError
from remlife._message import worded
from remlife.reading._options import Request
from remlife.reading.meaning._columns import column_named
from remlife.reading.sources._database import asks_query, is_database, is_query, opened_database
from remlife.reading.sources._joined import WithRegister
from remlife.reading.sources._open import opened
from remlife.reading.sources._source import Source

_PLACEHOLDER = r"\$\w|\?|%s|%\(|(?<![:\w]):[A-Za-z_]"


def _opened(given: Any, request: Request) -> AbstractContextManager[Source]:
    return (opened_database if is_database(given) or asks_query(request) else opened)(given, request)


def _opened_register(given: Any, request: Request) -> AbstractContextManager[Source]:
    assets = request["assets"]
    if is_database(given) and is_query(assets):
        takes_values = re.search(_PLACEHOLDER, re.sub(r"'[^']*'", "", assets))
        return _opened(given, {**request, "query": assets, "params": request.get("params") if takes_values else None})
    if is_database(assets):
        raise DataError(
            worded("`assets` is a file, a frame, or a query on the database of the jobs. Give one of those.")
        )
    own: Request = {**request, "sheet": None, "delimiter": None}
    if isinstance(assets, str) and request.get("sheet") is not None and not os.path.exists(assets):
        # Both are sheets of one workbook.
        return opened(given, {**own, "sheet": assets})
    return opened(assets, own)


@contextmanager
def opened_with_register(given: Any, request: Request) -> Iterator[tuple[Source, Request]]:
    """With the request, to which a register adds its columns and the one that names the unit."""
    if request.get("assets") is None and request.get("asset_id") is not None:
        raise DataError(worded("`asset_id` names a column of `assets`. Give that table, or leave it out."))
    with _opened(given, request) as jobs:
        if request.get("assets") is None:
            yield jobs, request
            return
        with _opened_register(given, request) as register:
            unit, key = (
                None if (name := request.get(option)) is None else column_named(source, option, name)
                for source, option in ((jobs, "unit_id"), (register, "asset_id"))
            )
            joined = WithRegister(jobs, register, unit, key)
            yield joined, {**request, "unit_id": joined.unit, "register": frozenset(joined.own)}
