"""Groups that are periods of the calendar, such as the week of each test."""

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed
from remlife.data._calendar import CALENDAR_PERIODS
from remlife.reading._options import is_group_role
from remlife.reading.cells._dates import like_day_numbers
from remlife.reading.meaning._columns import Columns


def take_period(columns: Columns) -> str | None:
    """The role of the dates that are cut into periods. Beside strengths they need not be named, and come last."""
    if columns.request.get("period") is None:
        return None
    _checks.choice(columns.request.get("period"), "`period`", CALENDAR_PERIODS)
    of_strengths, groups = columns.request.get("strength"), columns.groups
    dated = [name for name in groups if columns[name].is_date or like_day_numbers(columns[name].filled)]
    if not dated and columns.request.get("date_format"):
        dated = groups[-1:]
    others = [name for name in columns.source.columns if columns[name].is_date and name not in columns.ignored]
    if len(found := dated or (others if of_strengths else [])) != 1:
        which = f"There are {listed(dated or others)}." if dated or others else "No column evidently holds dates."
        raise DataError(worded("`period` needs one column of dates in `by`. {}", which))
    if of_strengths:
        names = [*(name for name in groups if name != found[0]), *found]
        columns.roles |= {f"by {place}" if place > 1 else "by": name for place, name in enumerate(names, 1)}
    return next(role for role, name in columns.roles.items() if name == found[0] and is_group_role(role))
