"""Which paths foretell the units' later readings best, and draws from those."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats
from remlife.inference._draws import normal_draws
from remlife.prognostics._mean_curve import KNOTS, MeanCurve, on_curve
from remlife.prognostics._panel import Panel
from remlife.prognostics._paths import PLACES, Guess, PathFit, PathForm, spare_readings

# Paths are fitted to readings far enough apart to show the errors that last.
_READINGS_OF_EACH, _FEWEST_IN_ALL = 20, 600
_CUTS = 0.25, 0.5, 0.75
_WANDERS = np.r_[0, np.geomspace(0.01, 1, 21)]
# A path foretells clearly worse than the best by so many standard errors, and by this share.
_CLEARLY, _MUCH = 3.0, 0.15
_LEAST_SHARE, _RUNNING_IN = 0.05, 0.85
MEAN_CURVE = "mean-curve"


class _TriedPath(NamedTuple):
    fit: PathFit
    curve: MeanCurve | None
    merit: float
    wander: float
    # For each unit, the relative error of the time to its last reading, as foretold from its earlier ones.
    misses: Floats

    @classmethod
    def of(cls, form: PathForm, whole: Panel, thin: Panel, curve: MeanCurve | None = None) -> "_TriedPath":
        fit = PathFit.of(form, own := on_curve(thin, curve), Guess.of(own))
        # Half of Schwarz's criterion, with its sign turned. A path's parameters are learnt unit by unit.
        merit = fit.height - 0.5 * (len(fit.point) + KNOTS * bool(curve)) * np.log(max(len(thin.begins), 8))
        merit += curve.log_slopes(thin.wear).sum() if curve else 0
        if not len(units := np.repeat(np.flatnonzero(whole.sizes > 2), len(_CUTS))):
            return cls(fit, curve, merit, 0.0, np.zeros(2))
        panel = on_curve(whole, curve).take(units)
        first, last = panel.ages[panel.begins], panel.last_ages
        earlier = panel.until(first + np.resize(_CUTS, len(units)) * (last - first))
        found = _core.path_foresight(earlier, fit.path, last, panel.wear[panel.ends - 1]).reshape(-1, 4)
        errors, variances, rises, due = found.T
        variances = variances + (_WANDERS[:, None] * rises) ** 2
        # Student's law on 8 degrees of freedom, so that one odd unit does not decide.
        scores = np.nansum(-0.5 * np.log(variances) - 4.5 * np.log1p(errors**2 / variances / 6), axis=1) / len(_CUTS)
        # In time, and not in wear: tests often stop at a level, which would favour a scale that is steep there.
        misses = np.fmin(np.abs(due - last) / (last - earlier.last_ages), 1).reshape(-1, len(_CUTS)).mean(axis=1)
        return cls(fit, curve, merit, float(_WANDERS[np.argmax(scores - (_WANDERS > 0))]), misses)

    def lags(self, other: "_TriedPath") -> bool:
        if len(gaps := self.misses - other.misses) < 5:
            return False
        return bool(gaps.sum() > max(_CLEARLY * gaps.std(ddof=1) * np.sqrt(len(gaps)), _MUCH * other.misses.sum()))

    def drawn(self, count: int, around: PathFit) -> Floats:
        """The first is the estimate."""
        scores = normal_draws(max(count // 2, 1), len(self.fit.point), 0)
        scores = np.vstack([0 * scores[0], np.stack([scores, -scores], axis=1).reshape(-1, scores.shape[1])])[:count]
        paths = around.paths(around.point + scores @ self.fit.errors)
        paths[:, PLACES["wander"]] = self.wander
        return paths


def _is_needless(own: _TriedPath, others: list[_TriedPath]) -> bool:
    """An S-curve can mimic the plainer curves, so it must both run in and foretell better than they do."""
    runs_in = own.fit.path[PLACES["power"]] < _RUNNING_IN
    return own.fit.form.name == "s-curve" and not (
        runs_in and own.misses.sum() <= min(each.misses.sum() for each in others)
    )


class Chosen(NamedTuple):
    """The likeliest first. All are on one scale of wear."""

    candidates: list[_TriedPath]
    shares: list[float]
    fits: list[PathFit]
    curve: MeanCurve | None
    whole: Panel
    thin: Panel

    @classmethod
    def among(cls, forms: list[PathForm], whole: Panel) -> "Chosen":
        """Of the paths that foretell about as well as the best, each has its share by likelihood."""
        thin = whole.thinned(max(_READINGS_OF_EACH, _FEWEST_IN_ALL // len(whole.begins)))
        tried = [form for form in forms if form is forms[0] or spare_readings(thin) >= 2 * max(len(form.fitted), 4)]
        candidates = [_TriedPath.of(form, whole, thin) for form in tried]
        candidates = [each for each in candidates if not _is_needless(each, candidates)]
        if curve := MeanCurve.of(whole):
            walk = next(form for form in forms if form.name == "wiener")
            candidates.append(_TriedPath.of(walk._replace(name=MEAN_CURVE), whole, thin, curve))
        best = min(candidates, key=lambda each: each.misses.sum())
        merits = np.array([-np.inf if each.lags(best) else each.merit for each in candidates])
        shares, curve = np.exp(merits - merits.max()), candidates[np.argmax(merits)].curve
        # A path that levels off may never arrive, which is not to be said on a slight chance.
        shares[[each.fit.form.name == "levelling" for each in candidates] & (shares < 1)] = 0
        shares[[each.curve is not curve for each in candidates] | (shares < _LEAST_SHARE)] = 0
        places = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        kept = [candidates[place] for place in places]
        return cls(kept, (shares[places] / shares.sum()).tolist(), [each.fit for each in kept], curve, whole, thin)

    def refitted(self, units: Flags) -> "Chosen":
        """The same paths, from these units alone."""
        curve = self.curve and (MeanCurve.of(self.whole.take(units)) or self.curve)
        panel = on_curve(self.thin, curve).take(units)
        return self._replace(curve=curve, fits=[fit.searched(panel, fit.errors) for fit in self.fits])

    def paths(self, count: int) -> Floats:
        """Any first few rows hold each path in about its share."""
        sizes = [max(round(share * count), 1) for share in self.shares]
        paths = np.vstack(
            [each.drawn(size, fit) for each, size, fit in zip(self.candidates, sizes, self.fits, strict=True)]
        )
        return paths[np.argsort(np.hstack([(np.arange(size) + 0.5) / size for size in sizes]), kind="stable")]
