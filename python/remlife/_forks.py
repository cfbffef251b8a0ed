"""Whether this process was forked after polars had started. Its threads do not survive that."""

import os
import sys

_after_polars = False


def _note_fork() -> None:
    global _after_polars
    _after_polars = "polars" in sys.modules


def watch_for_forks() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_note_fork)


def polars_lost_its_threads() -> bool:
    return _after_polars
