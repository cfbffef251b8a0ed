"""Reading in a process that was forked after polars had started.

polars' threads do not survive ``fork``, and a call that needs them then waits for ever. Such a
process hands the reading to a fresh interpreter, and gets the result back.
"""

import os
import pickle
import subprocess
import sys
from typing import Any, Literal

from remlife._errors import DataError, RemlifeError
from remlife.reading._options import Request

_polars_lost_its_threads = False


def _after_fork() -> None:
    global _polars_lost_its_threads
    _polars_lost_its_threads = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def load_anywhere(loader: Literal["load_tables", "load_records"], source: Any, request: Request) -> Any:
    if not _polars_lost_its_threads:
        from remlife.reading import _load

        return getattr(_load, loader)(source, request)
    if (
        type(source).__module__.startswith(("polars", "dask"))
        or hasattr(source, "read")
        or (isinstance(source, str) and source == "-")
    ):
        raise DataError(
            "polars cannot run in this forked process. "
            "Read from a path or a pandas frame, or start workers with the 'spawn' method."
        )
    program = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from remlife.reading._forked import serve; "
        "serve()"
    )
    done = subprocess.run(
        [sys.executable, "-P", "-c", program],
        input=pickle.dumps(sys.path) + pickle.dumps((loader, source, request)),
        capture_output=True,
    )
    if done.returncode:
        raise RemlifeError(f"Reading in a fresh process failed: {done.stderr.decode(errors='replace')[-500:]}")
    outcome = pickle.loads(done.stdout)
    if isinstance(outcome, RemlifeError):
        raise outcome
    return outcome


def serve() -> None:
    try:
        pickle.dump(load_anywhere(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    except RemlifeError as error:
        pickle.dump(error, sys.stdout.buffer)
