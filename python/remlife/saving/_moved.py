"""A pickle of a class or a function names the module that held it, which may have moved since."""

import sys

_MOVED = "data._examples", "data._read", "models._bathtub", "models._classical", "models._location_scale"


def answer_for_moved_modules() -> None:
    """Whatever users could pickle from them is public, so the package itself stands in for each."""
    for name in _MOVED:
        sys.modules[f"remlife.{name}"] = sys.modules["remlife"]
