"""From format version 3 to version 4."""

from typing import Any


def upgraded(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    # A forecast whose median is below zero takes its expected count for it.
    return old | {"median": -1, "basis": None} if kind in ("forecast", "warranty-forecast") else old
