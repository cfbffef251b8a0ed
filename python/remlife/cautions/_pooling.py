"""Cautions about groups that borrow from each other."""

from collections.abc import Sequence

from remlife._text import counted, listed, quoted
from remlife.cautions._estimates import POOR_FIT
from remlife.cautions._grades import GENERAL, fair, firm

NO_WEIBULL = POOR_FIT.saying(
    "Pooling gives every group a Weibull distribution, which does not fit this one's failures. Analyse it by itself."
)
NOT_IN_POOL = fair("not-in-pool", "the pool has no data on this group").saying(
    "This group is not in the pool, so it is forecast as a new group would be. If that is wrong, check its name."
)
_ODD = firm("unlike-the-others")
UNLIKE_THE_OTHERS = _ODD.saying(
    "This group is far from the others, so it borrows little and is not pulled towards them. Check its records, and "
    "whether it belongs with them."
)


@_ODD
def odd_groups(labels: Sequence[object]) -> str:
    they = "These groups are" if labels[1:] else "This group is"
    return f"{they} far from the others, and not pulled towards them: {listed(labels)}."


@fair("few-groups", "too few groups have failures to show how groups differ")
def few_groups(groups: int, name: object) -> str:
    among = "" if name is None else f" of the class {quoted(name)}"
    return (
        f"Failures were seen in only {counted(groups, 'group')}{among}, so the spread between groups is partly "
        "assumed. That matters most for groups with few failures, and for a new group."
    )


@fair("class-without-failures", GENERAL)
def class_without_failures(names: Sequence[object]) -> str:
    return f"No group of the class {listed(names)} has failed, so those groups borrow from all the classes together."
