"""The options for percentiles and missions, which ``analyze`` and ``fit`` share."""

from remlife.cli._commands import option

percentile_option = option(
    "--percentile",
    "SHARE",
    "Beside B10, give the age by which this share fails, such as 0.01 for B1. Repeatable.",
    type=float,
    multiple=True,
)
mission_option = option("--mission", "AGE", "Give the reliability at this age. Repeatable.", type=float, multiple=True)
