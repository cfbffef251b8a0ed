"""Reading in a process that was forked after polars had started.

polars' threads do not survive ``fork``, and a call that needs them then waits for ever. Such a
process hands the reading to a fresh interpreter, and gets the result back.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from remlife._errors import DataError, RemlifeError
from remlife._forks import polars_lost_its_threads
from remlife.reading._options import Request
from remlife.reading.sources._database import is_connection

Loader: TypeAlias = Literal["data", "groups", "records", "events", "fleet", "readings"]


def require_polars(purpose: str) -> None:
    if polars_lost_its_threads():
        raise DataError(f"{purpose} needs polars, which cannot run in this forked process. Start workers with 'spawn'.")


def _loader(name: Loader) -> Callable[[Any, Request], Any]:
    """Each is imported when it is wanted, as only the first can do without polars."""
    if name == "data":
        from remlife.reading._load import load_data

        return load_data
    from remlife.reading._load_events import load_events
    from remlife.reading._load_fleet import load_fleet
    from remlife.reading._load_groups import load_groups
    from remlife.reading._load_readings import load_readings
    from remlife.reading._load_rows import load_records

    loaders = {"groups": load_groups, "records": load_records, "events": load_events, "fleet": load_fleet}
    return load_readings if name == "readings" else loaders[name]


def load_anywhere(loader: Loader, source: Any, request: Request) -> Any:
    if not polars_lost_its_threads():
        return _loader(loader)(source, request)
    if (
        type(source).__module__.startswith(("polars", "dask"))
        or hasattr(source, "read")
        or is_connection(source)
        or (isinstance(source, str) and source == "-")
    ):
        raise DataError(
            "polars cannot run in this forked process. "
            "Read from a path, a URL or a pandas frame, or start workers with the 'spawn' method."
        )
    import subprocess

    program = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from remlife.reading._forked import serve; "
        "serve()"
    )
    done = subprocess.run(
        [sys.executable, "-P", "-c", program],
        input=pickle.dumps(sys.path) + pickle.dumps((loader, source, {**request, "progress": False})),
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
