"""Mean residual life analysis for reliability engineers.

The names in ``__all__`` are the public interface. Submodules are private, and may move.
"""

from typing import TYPE_CHECKING

from remlife import _forks
from remlife.saving import _moved

if TYPE_CHECKING:
    from remlife._public import *  # noqa: F403

    # The manual's builder does not follow a star to a deferred name.
    from remlife.learning._estimator import LifeRegressor as LifeRegressor
else:
    # The names load at first use, so that a command pays only for the modules that it needs.
    def _loaded() -> dict[str, object]:
        from remlife import _public

        for name in [*_public.__all__, "__all__"]:
            if name not in _public.DEFERRED:
                # A name that a user's test has replaced stays replaced.
                globals().setdefault(name, getattr(_public, name))
        return globals()

    def __getattr__(name: str) -> object:
        if name in ("__all__", "__version__") or not name.startswith("_"):
            from importlib import import_module

            from remlife._public import DEFERRED

            if name in DEFERRED:
                return globals().setdefault(name, getattr(import_module(DEFERRED[name]), name))
            if name in _loaded():
                return globals()[name]
        raise AttributeError(f"module 'remlife' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list({*_loaded(), *globals()["__all__"]})


_forks.watch_for_forks()
_moved.answer_for_moved_modules()
