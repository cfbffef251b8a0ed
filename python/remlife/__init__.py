"""Mean residual life analysis for reliability engineers.

The names in ``__all__`` are the public interface. Submodules are private, and may move.
"""

from remlife._core import __version__
from remlife._errors import DataError, FitError, RemlifeError, RemlifeWarning
from remlife._runtime import get_threads, set_threads
from remlife._saving import load
from remlife.data._examples import example
from remlife.data._life_data import LifeData
from remlife.data._read import read, read_groups, read_modes
from remlife.data._reading import Reading

__all__ = [
    "DataError",
    "FitError",
    "LifeData",
    "Reading",
    "RemlifeError",
    "RemlifeWarning",
    "__version__",
    "example",
    "get_threads",
    "load",
    "read",
    "read_groups",
    "read_modes",
    "set_threads",
]
