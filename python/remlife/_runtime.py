"""The thread limit, and progress of long work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from remlife import _checks, _core

# True draws a bar on standard error; a function is called with the steps done and the total.
Progress: TypeAlias = bool | Callable[[int, int], None]


def set_threads(limit: int | None) -> None:
    """Limit the threads of the Rust core. None restores the default: ``REMLIFE_THREADS``, or every core."""
    _core.set_threads(0 if limit is None else _checks.whole(limit, "limit", 1, 1024))


def get_threads() -> int:
    """The number of threads that the Rust core uses on large work."""
    return _core.get_threads()


@contextmanager
def reporting(progress: Progress, total: int, label: str) -> Iterator[Callable[[int], None] | None]:
    """Yield the function to call with the steps done, if anyone is listening."""
    if callable(progress):
        yield lambda done: progress(done, total)
        progress(total, total)
    elif progress:
        from rich.console import Console
        from rich.progress import Progress as Display

        console = Console(stderr=True)
        with Display(
            console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
        ) as display:
            task = display.add_task(label, total=total)
            yield lambda done: display.update(task, completed=done)
    else:
        yield None
