"""From format version 4 to version 5."""

from typing import Any


def upgraded(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    return old | {"ledger": ()} if kind in ("reading", "chart-reading", "fleet-reading") else old
