"""Following a refusal's offers, as a user would."""

import io
import warnings

import pytest
import remlife as rl
from support.logs import as_csv


def source(log):
    """A path stays as it is. Text and columns become a fresh stream."""
    log = as_csv(log) if isinstance(log, dict) else log
    return io.StringIO(log) if isinstance(log, str) else log


def quietly(reader, log, **options):
    with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
        return reader(source(log), **options)


def offers(log, reader=rl.read, **options):
    with pytest.raises(rl.DataError) as refusal:
        reader(source(log), **options)
    return getattr(refusal.value, "alternatives", ())


def followed(log, offer, date=None, reader=rl.read):
    return quietly(reader, log, **offer.options | ({"as_of": date} if offer.options.get("as_of") == "DATE" else {}))


def codes(data):
    return {caution.code for caution in data.reading.warnings}


def ledger(data, of="rows"):
    found = {}
    for entry in data.reading.ledger:
        found[entry.fate] = found.get(entry.fate, 0) + getattr(entry, of)
    return {fate: number for fate, number in found.items() if number}
