"""Mean residual life analysis for reliability engineers.

The names in ``__all__`` are the public interface. Submodules are private, and may move.
"""

from typing import TYPE_CHECKING

from remlife import _forks
from remlife.saving import _moved

if TYPE_CHECKING:
    from remlife._public import *  # noqa: F403
else:
    # The names load at first use, so that a command pays only for the modules that it needs.
    def _loaded() -> dict[str, object]:
        from remlife import _public

        for name in [*_public.__all__, "__all__"]:
            # A name that a user's test has replaced stays replaced.
            globals().setdefault(name, getattr(_public, name))
        return globals()

    def __getattr__(name: str) -> object:
        if (name in ("__all__", "__version__") or not name.startswith("_")) and name in _loaded():
            return globals()[name]
        raise AttributeError(f"module 'remlife' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(_loaded())


_forks.watch_for_forks()
_moved.answer_for_moved_modules()
