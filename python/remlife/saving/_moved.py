"""A pickle of a class or a function names the module that held it, which may have moved since."""

import sys

_MOVED = {
    "data": "examples read",
    "models": "bathtub classical location_scale",
    "fitting": "percentile percentile_table ranking",
    "maintenance": "ages burn_in forecast frontier minimal_repair outlook plan policies redundancy renewal retirement",
    "report": "summary",
}


def answer_for_moved_modules() -> None:
    """Whatever users could pickle from them is public, so the package itself stands in for each."""
    for folder, names in _MOVED.items():
        for name in names.split():
            sys.modules[f"remlife.{folder}._{name}"] = sys.modules["remlife"]
