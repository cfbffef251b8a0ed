"""From readings and a threshold to a model, with its check and its cautions."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, ascending, floats
from remlife._errors import DataError, FitError
from remlife._message import worded
from remlife._text import listed, number, quoted
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.prognostics._candidates import Chosen
from remlife.prognostics._check import HeldOut, of_few
from remlife.prognostics._foreteller import Learnt, Prepared
from remlife.prognostics._mean_curve import on_curve
from remlife.prognostics._panel import Panel, chosen, last_readings, readings_in
from remlife.prognostics._paths import PLACES, forms
from remlife.prognostics._tables import LifeTables
from remlife.prognostics._threshold import Outlooks, ThresholdModel, unit_conditions
from remlife.regression._covariates import POOLED, TRANSFORMS, Covariate
from remlife.regression._terms import Terms

# The fleet's path is learnt from so many units at most.
_MOST_UNITS, _MOST_READ_ONCE = 300, 1500
_FEWEST_READINGS, _MOST_STRESSES = 4, 12
# The check is made at a level of wear that so many units reached, or a third of them if that is more.
_CHECKED = 12
_OFF_SCALE, _ROUGHER = 3.0, 4.0
_PATHS = 256
# The more units were learnt from, the less the paths differ, and the fewer need be drawn.
_PATHS_TIMES_UNITS, _FEWEST_PATHS = 4000, 15
# As shares of the way to the threshold.
_NEAR, _SHORT, _WELL_PAST = 0.6, 0.8, 1.1
_KEPT_READINGS, _FEW_NEAR = 10, 3


def signal_of(courses: Courses, threshold: object) -> tuple[str, object]:
    """With its threshold."""
    if isinstance(threshold, Mapping):
        if len(threshold) != 1 or next(iter(threshold)) not in courses.signals:
            raise DataError(f"threshold must name one of the signals, which are {listed(courses.signals)}.")
        return next(iter(threshold.items()))
    names = [name for name in courses.signals if not _is_fixed(courses, name)] or list(courses.signals)
    if len(names) > 1:
        raise DataError(
            f"A threshold is on one signal, and there are {listed(names)}. "
            + worded("Read only that one, with `signals`; or leave out `threshold`, to learn from the failures.")
        )
    return names[0], threshold


def _is_fixed(courses: Courses, name: str) -> bool:
    values, firsts = courses.signals[name], courses.starts[:-1]
    return not (np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts)).any()


def _terms(courses: Courses, transforms: Mapping[str, str]) -> Terms | None:
    if unknown := [name for name in transforms if name not in courses.covariates]:
        raise DataError(f"{listed(unknown)} has a transform, but is no covariate. Read or give it as one.")
    covariates = []
    for name, values in unit_conditions(courses, list(courses.covariates)).items():
        if (transform := transforms.get(name)) not in (None, *TRANSFORMS) or transform == POOLED:
            raise DataError(f"The transform of {quoted(name)} must be one of {listed(TRANSFORMS[:-1])}.")
        covariates.append(Covariate.learn(name, values, None, transform, None)[0])
        if covariates[-1].constant:
            raise DataError(
                f"The covariate {quoted(name)} is constant, so the data cannot tell its effect. Leave it out."
            )
    terms = Terms(tuple(covariates), (), None)
    if len(terms.products) > min(_MOST_STRESSES, len(courses.labels) - 1) and covariates:
        raise DataError(
            f"These covariates have {len(terms.products) - 1:,} effects, too many to learn from these units. "
            "Merge levels, or leave some out."
        )
    return terms if covariates else None


def _outline(courses: Courses, signal: str, threshold: float, transforms: Mapping[str, str]) -> ThresholdModel:
    """The model's scales, with no path yet."""
    values, firsts = courses.signals[signal], courses.starts[:-1]
    taken = ~np.isnan(values)
    ages = [
        ufunc.reduce(courses.ages, where=taken, initial=first)
        for ufunc, first in ((np.minimum, np.inf), (np.maximum, 0))
    ]
    if np.count_nonzero(taken) < _FEWEST_READINGS or ages[0] >= ages[1]:
        raise DataError(
            f"A path needs {_FEWEST_READINGS} readings, at two ages or more, and {quoted(signal)} has too few. "
            "Read the units again later."
        )
    rows = np.flatnonzero(taken)
    rows = ascending(rows[np.searchsorted(rows, firsts).clip(max=len(rows) - 1)]).astype(np.intp)
    early = rows[courses.ages[rows] <= np.quantile(courses.ages[rows], 0.15, method="higher")]
    start = float(np.median(values[early]))
    if start == threshold:
        raise DataError(worded("New units read {} already. Set `threshold` to the reading at failure.", number(start)))
    at_zero = values[rows[courses.ages[rows] == 0]]
    return ThresholdModel(
        signal=signal,
        threshold=threshold,
        start=start,
        known_start=bool(len(at_zero) > (start != 0) and (at_zero == start).all()),
        scale=float(np.median(courses.last_ages[courses.last_ages > 0])),
        terms=_terms(courses, transforms),
        curve=None,
        shares={},
        paths=np.empty((0, 0)),
        paths_for_units=0,
        stretch=1.0,
    )


def _typical(panel: Panel) -> Flags:
    """Units that are far off the scale, or far rougher than the rest, would bend the whole fleet's path."""
    spans = [ufunc.reduceat(panel.wear, panel.begins) for ufunc in (np.minimum, np.maximum)]
    bends = np.abs(np.diff(panel.wear, 2, append=[0, 0]))
    bends[panel.ends - 1] = bends[(panel.ends - 2).clip(panel.begins)] = 0
    roughest, judged = np.maximum.reduceat(bends, panel.begins), panel.sizes > 3
    odd = (spans[0] < -_OFF_SCALE) | (spans[1] > _OFF_SCALE * max(np.quantile(spans[1], 0.75), 1))
    if judged.sum() > 4:
        measures = roughest, np.nan_to_num(roughest / (spans[1] - spans[0]))
        odd |= np.all([each > _ROUGHER * np.median(each[judged]) for each in measures], axis=0) & (roughest > 0.1)
    return ~odd if odd.mean() < 0.3 else np.ones(len(odd), dtype=bool)


def _up_to_failure(panel: Panel) -> Panel:
    """What a unit does well past the threshold is no guide to its life, unless it has few readings before."""
    rows = np.arange(len(panel.wear))
    first = np.minimum.reduceat(np.where(panel.wear > _WELL_PAST, rows, len(rows)), panel.begins)
    return panel._replace(ends=np.clip(first + 1, panel.begins + _KEPT_READINGS, panel.ends)).without_gaps()


def _require_trend(model: ThresholdModel, panel: Panel) -> None:
    """Within units, where they were read more than once."""
    ages, wear, groups = panel.ages, panel.wear, np.repeat(np.arange(len(panel.begins)), panel.sizes)
    repeated = np.median(panel.sizes) > 1
    groups = groups * repeated
    ages, wear = (each - (np.bincount(groups, each) / np.bincount(groups))[groups] for each in (ages, wear))
    products = np.bincount(groups, ages * wear) if repeated else ages * wear
    score = products.sum() / np.sqrt(((ages * wear) ** 2).sum())
    if not (score > (1.3 if len(ages) < 30 else 2.5) or (repeated and (products > 0).all() and len(ages) < 8)):
        way = "moves away from it" if score < -2 else "shows no clear trend"
        raise FitError(
            f"The path never reaches the threshold of {number(model.threshold)}: {quoted(model.signal)} starts near "
            f"{number(model.start)} and {way}. "
            + worded("Check the size and the sign of `threshold`, or read the units for longer.")
        )


def _held_out(model: ThresholdModel, found: Chosen) -> tuple[HeldOut | None, float]:
    """With the level of wear that was foretold, which is short of the threshold if few units reach that."""
    panel = on_curve(found.whole, found.curve)
    reached = panel.wear[panel.ends - 1]
    enough = min(0.7, max(0.35, _CHECKED / len(reached)))
    level = 1.0 if np.mean(reached >= 1) >= enough - 0.01 else min(0.97 * float(np.quantile(reached, 1 - enough)), 1.0)
    ended_at = _core.path_crossings(panel, floats(model.paths[0]), level)
    ended = (panel.sizes > 2) & (ended_at > panel.ages[panel.begins]) & (ended_at < np.inf)
    if (
        level < max(10 * model.paths[0, PLACES["noise"]], 3 * model.paths[0, PLACES["start_spread"]], 0.02)
        and level < 1
    ):
        return None, level

    def refitted(kept: Flags) -> Callable[[Indices, Floats], LifeTables]:
        again = found.refitted(kept)
        own, paths = on_curve(found.whole, again.curve), again.paths(int(model.paths_for_units))
        target = again.curve.scaled(found.curve.unscaled(np.array(level))) if again.curve and found.curve else level
        return lambda units, ages: Outlooks.of(own.take(units).until(ages), paths, target).tables

    lives = np.where(ended_at < np.inf, ended_at, panel.last_ages)
    return HeldOut.of(panel, lives, ended, model.speeds(panel.unit_stresses), np.ones(len(lives)), refitted), level


def _doubts(model: ThresholdModel, given: Prepared, sample: Indices) -> list[Caution]:
    courses, cautions = given.courses, []
    last = last_readings(courses, given.panel.wear)
    if (furthest := float(np.nanmax(last))) < _NEAR:
        cautions.append(_prognostics.far_from_threshold(max(furthest, 0)))
    elif (near := int(np.count_nonzero(last >= _SHORT))) < min(_FEW_NEAR, len(last)):
        cautions.append(_prognostics.few_near_threshold(near, _SHORT))
    margin = 4 * model.paths[0, PLACES["noise"]]
    steps = (last / readings_in(courses, given.panel.wear))[courses.failed]
    if (short := int(np.count_nonzero(last[courses.failed] + steps + margin < _SHORT))) > 0.1 * len(steps):
        cautions.append(_prognostics.failed_before_threshold(short, len(steps)))
    rates = np.log(
        np.fmax(last / courses.last_ages * model.scale / model.speeds(given.panel.unit_stresses), 1e-3).clip(max=1e3)
    )[sample]
    fixed = [name for name in courses.signals if name != model.signal and _is_fixed(courses, name)]
    values = {name: np.fmax.reduceat(courses.signals[name], courses.starts[:-1])[sample] for name in fixed}
    if stresses := [
        name for name in fixed if np.corrcoef(values[name], rates)[0, 1] ** 2 > max(8 / (len(rates) + 6), 0.1)
    ]:
        cautions.append(_prognostics.possible_stress(stresses))
    return cautions


def learn_paths(courses: Courses, signal: str, threshold: float, transforms: Mapping[str, str]) -> Learnt:
    model = _outline(courses, signal, threshold, transforms)
    given = model.prepared(courses)
    sizes, last = readings_in(given.courses, given.panel.wear), last_readings(given.courses, given.panel.wear)
    if np.count_nonzero(sizes) == 0:
        raise DataError(f"{quoted(signal)} was read only in new units. Read them again later.")
    repeated = bool(np.count_nonzero(sizes > 1) > min(2, int(np.count_nonzero(sizes)) / 2))
    lives = np.flatnonzero(sizes > (np.count_nonzero(sizes > 1) >= _MOST_UNITS))
    sample = chosen(
        given.courses, lives, _MOST_UNITS if repeated else _MOST_READ_ONCE, last, *given.panel.unit_stresses.T
    )
    panel = _up_to_failure(given.panel.take(sample).without_gaps())
    sample, panel = sample[typical := _typical(panel)], panel.take(typical).without_gaps()
    _require_trend(model, panel)
    steps = np.diff(panel.wear, prepend=0)
    steps[panel.begins] = 0
    growth = (
        float(np.float32(np.log(threshold / model.start)))
        if model.start and 1 < threshold / model.start < 1e3
        else None
    )
    only_rises = bool(repeated and (steps >= 0).all())
    found = Chosen.among(forms(growth, repeated, only_rises, model.known_start, bool(model.terms)), panel)
    given = given._replace(panel=on_curve(given.panel, found.curve))
    model = replace(
        model,
        curve=None if found.curve is None else np.array(found.curve),
        shares={fit.form.name: share for fit, share in zip(found.fits, found.shares, strict=True)},
        paths=found.paths(_PATHS),
        paths_for_units=int(np.clip(_PATHS_TIMES_UNITS // len(sample), _FEWEST_PATHS, _PATHS // 2)),
    )
    cautions = [*of_few(len(sample), "unit"), *_doubts(model, given, sample)]
    held, level = _held_out(model, found) if repeated else (None, 1.0)
    if held is None:
        why = "too few units have worn clearly beyond their noise" if repeated else "each unit was read only once"
        why = "there are too few units" if len(sample) < 3 else why
        return Learnt(model, given, None, None, [*cautions, _prognostics.not_checked(why)])
    checked_at = None if level == 1 else float(model.as_read(np.array(level)))
    return Learnt(
        replace(model, stretch=held.stretch), given, held.table(model.scale), checked_at, [*cautions, *held.cautions()]
    )
