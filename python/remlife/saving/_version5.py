"""From format version 5 to version 6."""

from typing import Any


def upgraded(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    return old | {"covariates": {}} if kind == "event-history" else old
