"""The entry point for pooling, from any source of groups."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Unpack

from remlife._errors import DataError, announce
from remlife._message import worded
from remlife._runtime import Progress
from remlife._text import listed, quoted
from remlife.data._counts import require_lives
from remlife.data._fleet import Fleet
from remlife.data._group_rows import GroupColumns, Grouping
from remlife.data._life_data import LifeData, life_data, sample_of
from remlife.data._reading import Reading, reading_cautions
from remlife.data._records import Records, rows_of
from remlife.pooling._exposures import Exposures
from remlife.pooling._pool import Pool, pool_of
from remlife.reading._forked import require_polars
from remlife.reading._options import as_list
from remlife.reading._read import AllOptions, checked_request
from remlife.regression._lives import informative

if TYPE_CHECKING:
    import polars as pl

    from remlife.reading._groups import Groups


def classes_of(labels: Iterable[Any], names: Iterable[Any]) -> dict[Any, Any]:
    """From pairs of a group and its class."""
    classes: dict[Any, Any] = {}
    for label, name in zip(labels, names, strict=True):
        if classes.setdefault(label, name) != name:
            raise DataError(
                f"The group {quoted(label)} is in two classes, {quoted(classes[label])} and {quoted(name)}. "
                + worded("Correct its rows, or name the group by both columns in `by`.")
            )
    return classes


def _given_classes(labels: list[Any], within: Mapping[Any, Any] | None) -> dict[Any, Any]:
    if within is None:
        return dict.fromkeys(labels)
    if not isinstance(within, Mapping):
        raise DataError("For a dict of groups, within must be a dict too, with the class of each group.")
    if missing := [label for label in labels if label not in within]:
        raise DataError(f"within gives no class for {listed(missing)}. Give one for every group.")
    return {label: within[label] for label in labels}


def pool_samples(groups: Mapping[Any, LifeData], within: Mapping[Any, Any] | None = None) -> Pool:
    for label, data in groups.items():
        require_lives(life_data(data, f"The group {quoted(label)}"))
    readings = [data.reading for data in groups.values() if data.reading]
    if len(units := {each.unit for each in readings if each.unit}) > 1:
        raise DataError(f"The groups' ages are in different units: {listed(sorted(units))}. Read them in one.")
    # A group's own reading also tells which of its units are running.
    common = Reading(**{each.name: getattr(readings[0], each.name) for each in fields(Reading)}) if readings else None
    columns = GroupColumns.of_samples(map(sample_of, groups.values()))
    return pool_of(_given_classes(list(groups), within), Exposures.of(columns), common)


def pool_records(records: Records, by: list[Any], within: str | Mapping[Any, Any] | None = None) -> Pool:
    rows = rows_of(records)
    groups = Grouping.by(rows.covariates, by, "by")
    if isinstance(within, str):
        classes = classes_of(*groups.pairs_with(Grouping.by(rows.covariates, [within], "within")))
    else:
        classes = _given_classes(groups.labels, within)
    return pool_grouped(records, groups, classes)


def pool_grouped(records: Records, groups: Grouping, classes: dict[Any, Any] | None = None) -> Pool:
    classes = classes or dict.fromkeys(groups.labels)
    rows, places = informative(rows_of(records)._replace(label=None, covariates={}))
    order, starts = groups._replace(codes=groups.codes[places] if len(places) < len(records) else groups.codes).order()
    return pool_of(classes, Exposures.of(GroupColumns(starts, *rows.take(order)[:4])), records.reading)


def exposure_rows(groups: "Groups", progress: Progress = False) -> "pl.DataFrame":
    return Exposures.of(groups.columns()).to_frame()


def pool_rows(labels: "pl.DataFrame", rows: "pl.DataFrame", reading: Reading, by: list[Any], within: Any) -> Pool:
    """From the ``exposure_rows`` of a log. A class comes last among the labels, unless it is in ``by``."""
    names = labels[:, : len(by)].rows() if by[1:] else labels.to_series().to_list()
    if isinstance(within, str):
        classes = classes_of(names, labels.to_series(by.index(within) if within in by else -1))
    else:
        classes = _given_classes(names, within)
    return pool_of(classes, Exposures.from_frame(rows), reading)


def grouping_request(options: Mapping[str, Any], by: list[Any], within: Any) -> Any:
    further = [within] if isinstance(within, str) and within not in by else []
    return checked_request(options, by=by[0], also_by=[*by[1:], *further])


def checked_by(by: str | Iterable[str] | None) -> list[Any]:
    if not (names := as_list(by)) or None in names:
        raise DataError(worded("`by` must name a column, or several."))
    return names


def pool(
    groups: Any,
    by: str | Iterable[str] | None = None,
    *,
    within: str | Mapping[Any, Any] | None = None,
    **options: Unpack[AllOptions],
) -> Pool:
    """Estimate the lifetimes of many groups, each of which borrows from the others.

    Each group has a Weibull of its own, and the shapes and scales vary about common ones. A group with many failures
    keeps its own answer. One with few or none gets an answer from the others, and limits that say so.

    Parameters
    ----------
    groups : dict, Records, Fleet, or any source of ``read``
        A dict holds a ``LifeData`` for each group. The others need ``by``. A Dask frame is reduced on its cluster.
    by : str or list of str, optional
        The covariate or column that names each row's group. With several, a group's label is a tuple.
    within : str or dict, optional
        A covariate or column with each group's class, such as pumps or valves; or the class of each label. A group
        then borrows only from its class.
    **options
        Those of ``read``, for a source that is still to be read.

    Returns
    -------
    Pool
        A lifetime for each group, and one for a group not yet seen.

    Raises
    ------
    DataError
        If no group has a failure, or a group is in two classes.

    Warns
    -----
    RemlifeWarning
        ``unlike-the-others`` names the groups that lie far from the rest. ``few-groups``, ``few-failures`` and
        ``class-without-failures`` come where there is little to borrow.

    See Also
    --------
    summarize : The same as a table, with the advice for each group.
    forecast_fleet : The failures to come of pooled groups.

    Notes
    -----
    The limits are those of the posterior. They hold their level over the groups that have any given number of
    failures. Groups that are known to differ belong in classes of their own.

    References
    ----------
    The model and its allowance for odd groups are set out in the manual's page Methods, under Pooling.

    Examples
    --------
    >>> import remlife as rl
    >>> pooled = rl.pool(rl.example_fleet("parts"), by="part", within="class")
    >>> pooled["V-07"]
    <PooledLife: shape 1.27, scale 8,554; 4 failures, 49% borrowed>
    >>> round(rl.age_replacement(pooled["V-07"], 1, 10).age, -1)
    4640.0
    """
    if isinstance(groups, Mapping | Records | Fleet) and (by is not None) != isinstance(groups, Mapping) and options:
        raise DataError(f"These groups have been read already. Leave out {listed(options)}.")
    if isinstance(groups, Mapping) and (by is None or any(isinstance(each, LifeData) for each in groups.values())):
        if by is not None or not groups:
            raise DataError("A dict must hold a LifeData for each of one or more groups, and takes no by.")
        pooled = pool_samples(groups, within)  # type: ignore[arg-type]
    elif isinstance(groups, Records | Fleet):
        pooled = pool_records(groups.records() if isinstance(groups, Fleet) else groups, checked_by(by), within)
    elif isinstance(groups, LifeData):
        raise DataError("A LifeData keeps no groups. Give a dict of them, as from read_groups.")
    else:
        require_polars("remlife.pool")
        from remlife.reading._load_groups import by_group

        request = grouping_request(options, names := checked_by(by), within)
        pooled = pool_rows(*by_group(groups, request, exposure_rows), names, within)
        announce(reading_cautions(pooled))
    announce(each for each in pooled.warnings if each not in reading_cautions(pooled))
    return pooled
