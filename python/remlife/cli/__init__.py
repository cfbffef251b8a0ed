"""The ``remlife`` command. Its flags are public; this module is not."""

import atexit
import gc
import os
import sys

__all__ = ["main"]


def main() -> None:
    """Run the command named in ``sys.argv``."""
    if own_process := "numpy" not in sys.modules:
        # Our matrices are tiny, and what is imported lives until the end: neither threads nor collections would pay.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        atexit.register(gc.freeze)
        gc.disable()
    from remlife.cli._app import run

    if own_process:
        gc.freeze()
        # Nor would frequent ones, as a report on many groups keeps millions of objects.
        gc.set_threshold(200_000, 50, 100)
        gc.enable()
    run()
