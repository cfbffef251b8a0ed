"""From format version 6 to version 7."""

from typing import Any


def upgraded(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    return old | {"asked": ((), ())} if kind == "report" else old
