"""Messages that name options, which Python and the command spell differently."""

import re
from collections.abc import Iterable
from typing import Self

# Any other option's flag is its name with hyphens.
_FLAGS = {
    "failed_values": "--failed-value",
    "removed_values": "--removed-value",
    "unknown_values": "--unknown-value",
    "fixed": "--fix",
    "params": "--param",
    "covariates": "--covariate",
    "signals": "--signal",
    "day_first": "--day-first or --month-first",
}


# Pickles refer to this class by name: it must not move.
class Message(str):
    """Text as Python shows it, which also holds the command's spelling. ``+`` keeps both, and an f-string does not."""

    _command: str

    def __new__(cls, python: str, command: str | None = None) -> Self:
        message = super().__new__(cls, python)
        message._command = for_command(python) if command is None else command
        return message

    def __add__(self, other: str) -> str:
        return concatenated([self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return concatenated([other, self]) if isinstance(other, str) else NotImplemented


def for_command(text: str) -> str:
    return text._command if isinstance(text, Message) else text


def concatenated(texts: Iterable[str], gap: str = "") -> str:
    parts = list(texts)
    return Message(gap.join(parts), gap.join(map(for_command, parts)))


def message_of(error: Exception) -> str:
    """As ``str(error)``, with its options."""
    return error.args[0] if error.args == (str(error),) else str(error)


def as_option(name: str) -> str:
    return Message(f"`{name}`", _FLAGS.get(name, "--" + name.replace("_", "-")))


def worded(template: str, *values: object) -> str:
    """As ``str.format``, for a literal that marks its options with backticks. The values are never searched."""
    texts = [message_of(value) if isinstance(value, Exception) else value for value in values]
    flagged = re.sub(r"`(\w+)`", lambda mark: for_command(as_option(mark[1])), template)
    spelled = [for_command(text) if isinstance(text, str) else text for text in texts]
    return Message(template.format(*texts), flagged.format(*spelled))


# What several files name, and is more than an option's name in backticks.
CENSOR_AT = Message("censor_at", "--censor-at")
NORMAL_INTERVAL = Message("interval='normal'", "--interval normal")
FIXED = Message("fixed={...}", "remlife fit --fix NAME=VALUE")
BY_LIKELIHOOD = Message("Fit by maximum likelihood.", "Leave out --method.")
FIT_OR_ANALYZE = Message("remlife.fit or remlife.analyze", "remlife fit or remlife analyze")
STRENGTH = Message("remlife.analyze_strength", "remlife strength")
