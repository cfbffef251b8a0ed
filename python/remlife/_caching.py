"""``cached_property`` without the lock that Python 3.11 gives it.

That lock is shared by all instances, and costs more than most of what is cached. Two threads may now work one value out
twice, as they do from Python 3.12 on.
"""

from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property
else:
    import functools

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
