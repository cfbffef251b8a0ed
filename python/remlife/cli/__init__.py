"""The ``remlife`` command. Its flags are public; this module is not."""

from remlife.cli._app import main

__all__ = ["main"]
