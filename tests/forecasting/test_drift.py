"""The core's accounts of a dated log, against the same model with dense matrices."""

import numpy as np
import pytest
from remlife import _core
from scipy import optimize

PERIODS, BANDS, LATER = 9, 7, 2
TIMES = np.r_[-31.0, -19, np.arange(-7, 1)]
PRIORS = np.array([2.0, 1, 1, 1])
# More than one vector of them, with and without a walk.
DRIFTS = np.array(
    [
        [step, shock, 30, 0.3, *[season] * 4]
        for step in (0, 0.03, 0.3)
        for shock in (0.01, 0.3)
        for season in (1e-4, 0.5)
    ]
)


class Dense:
    def __init__(self, size):
        random = np.random.default_rng(size)
        self.size, self.exposure = size, random.uniform(1, 50, (PERIODS, BANDS))
        self.exposure[3] = 0
        self.failures = random.poisson(self.exposure * 0.1 * random.lognormal(0, 0.4, (PERIODS, 1))).astype(float)
        self.terms = random.normal(0, 0.5, (BANDS + LATER, 4))
        self.calendar = np.c_[np.ones(PERIODS), random.normal(size=(PERIODS, 5))]
        by_period = np.c_[self.calendar, np.eye(PERIODS)].repeat(BANDS, axis=0)
        self.design = np.c_[np.tile(self.terms[:BANDS, :size], (PERIODS, 1)), by_period]

    def accounts(self):
        log = TIMES, self.exposure, self.failures, self.calendar, self.terms, PRIORS
        return _core.DriftAccounts([each.ravel() for each in log], [self.size], DRIFTS.ravel())

    def laplace(self, step, shock, *deviations):
        """The peak, the curvature there, and the evidence."""
        ago, design, failures = -(TIMES[1:] + TIMES[:-1]) / 2, self.design, self.failures.ravel()
        prior = np.diag(np.r_[np.r_[PRIORS[: self.size], deviations] ** 2, shock**2 / np.diff(TIMES)])
        prior[-PERIODS:, -PERIODS:] += step**2 * np.minimum.outer(ago, ago)
        precision, usual = np.linalg.inv(prior), self.exposure.ravel() * failures.sum() / self.exposure.sum()

        def slope(point):
            return design.T @ (usual * np.exp(design @ point) - failures) + precision @ point

        def curvature(point):
            return design.T * (usual * np.exp(design @ point)) @ design + precision

        peak = optimize.root(slope, np.zeros(len(prior)), jac=curvature, method="lm").x
        height = failures @ design @ peak - usual @ np.exp(design @ peak) - peak @ precision @ peak / 2
        return peak, curvature(peak), height - np.linalg.slogdet(prior @ curvature(peak))[1] / 2


@pytest.mark.parametrize("size", [0, 1, 4])
def test_the_evidence_is_laplaces(size):
    dense = Dense(size)
    assert dense.accounts().evidence() == pytest.approx([dense.laplace(*each)[2] for each in DRIFTS], abs=0.01)


@pytest.mark.parametrize(("size", "drift"), [(0, 0), (1, 6), (4, 11)])
def test_futures_follow_the_normal_law_about_the_peak(size, drift):
    dense, pairs, random = Dense(size), 11, np.random.default_rng(0)
    peak, curvature, _ = dense.laplace(*DRIFTS[drift])
    normals, levels = random.normal(size=(len(peak), pairs)), random.gamma(50, size=2 * pairs)
    errors = np.linalg.solve(np.linalg.cholesky(curvature).T, normals).T
    points = peak + np.r_[errors, -errors]
    past = np.exp(np.delete(points, size, 1) @ np.delete(dense.design, size, 1).T) @ dense.exposure.ravel()
    expected = np.exp(points[:, :size] @ dense.terms[:, :size].T) * (levels / past)[:, None]
    floors = np.quantile(expected, 0.2, axis=1)
    numbers = [pairs * (place == drift) for place in range(len(DRIFTS))]
    hazards, moves = dense.accounts().draw(numbers, [normals.ravel(), levels, floors])
    assert hazards == pytest.approx(np.maximum(expected, floors[:, None]).ravel(), rel=0.01)
    assert moves == pytest.approx(points[:, size + 1 : size + 6].ravel(), abs=0.005)
