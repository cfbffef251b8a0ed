"""What differs between the shells of Windows and of other systems."""

import os
import re
import shlex
from collections.abc import Iterable

ON_WINDOWS = os.name == "nt"
_BARE = re.compile(r"[\w+=:./\\-]+")


def _for_windows(word: str) -> str:
    """Double quotes serve both cmd and PowerShell. A backslash is special only before one."""
    if _BARE.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def as_typed(*words: str) -> str:
    """Words of a command, quoted so that they can be pasted into this system's shell."""
    return " ".join(map(_for_windows if ON_WINDOWS else shlex.quote, words))


def with_home_folder(arguments: Iterable[str]) -> list[str]:
    """Other shells have put it in place of a leading tilde already."""
    return [os.path.expanduser(each) if ON_WINDOWS and each.startswith(("~/", "~\\")) else each for each in arguments]
