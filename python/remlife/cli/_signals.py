"""Being told to stop, which by default would leave temporary files behind."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# In seconds. A driver that waits for its server runs no handler, and holds no temporary file.
_GRACE = 3


class _Terminated(BaseException):
    pass


def _watch(pipe: int, numbers: list[signal.Signals], finished: threading.Event) -> None:
    with open(pipe, "rb", buffering=0) as heard:
        while number := heard.read(1):
            if number[0] in numbers and not finished.wait(_GRACE):
                os._exit(128 + number[0])


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP run every ``finally``, and then end the process as they would have."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    # One that is ignored, as under nohup, stays so.
    numbers = [each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) == signal.SIG_DFL]
    received: list[int] = []
    finished = threading.Event()

    def stop(number: int, _: object) -> None:
        received.append(number)
        # A second must not cut the tidying short.
        if len(received) == 1 and not finished.is_set():
            raise _Terminated

    heard, told = os.pipe()
    os.set_blocking(told, False)
    threading.Thread(target=_watch, args=(heard, numbers, finished), daemon=True).start()
    earlier = signal.set_wakeup_fd(told)
    try:
        for each in numbers:
            signal.signal(each, stop)
        yield
    finally:
        finished.set()
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
            # The first process of a container is immune to that.
            os._exit(128 + received[0])
        signal.set_wakeup_fd(earlier)
        os.close(told)
