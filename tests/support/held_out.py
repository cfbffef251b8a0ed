"""Held-out units that use no random generator, so that scikit-survival's figures for them stay true."""

import numpy as np

AGES = np.array([20.5, 45.5, 80.5])


def units(size=150, whole=False):
    """Their load, whether each failed, and its age. ``whole`` ages tie."""
    load, chance, seen = (np.arange(1, size + 1) * np.sqrt(prime) % 1 for prime in (2, 3, 5))
    life, seen = 90 * np.exp(-load) * np.sqrt(-np.log(chance)), 150 * seen
    time = np.minimum(life, seen)
    return load, life <= seen, np.ceil(time / 4) * 4 if whole else time


def survival(load):
    return np.exp(-((AGES / (80 * np.exp(-0.8 * load[:, None]))) ** 1.7))
