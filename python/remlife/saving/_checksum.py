"""The checksum of a saved file. It is of the values, so spacing, line endings and the order of keys do not matter."""

import json
from typing import Any

_FIRST_VERSION = 5


def _checksum(document: dict[str, Any]) -> str:
    import hashlib

    rest = {key: value for key, value in document.items() if key != "checksum"}
    return "sha256:" + hashlib.sha256(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def sealed(document: dict[str, Any]) -> dict[str, Any]:
    return document | {"checksum": _checksum(document)}


def verify(document: dict[str, Any]) -> None:
    # The damage may be to the version itself.
    has_one = "checksum" in document or document["version"] >= _FIRST_VERSION
    if has_one and document.get("checksum") != _checksum(document):
        raise ValueError("its checksum does not match, so it has changed since it was saved")
