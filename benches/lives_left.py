"""How lives foretold from readings fare. Name "paths [SEED [SAMPLES]]", "sensors [SEED [SAMPLES]]" or "real FOLDER"."""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import remlife as rl
from wear_logs import PATHS, THRESHOLD, USUAL_LIFE, WRONG_PATHS, WearLog, sensed, worn

CAP = 125


def scored(outlook, truth):
    """For each unit, whether its range held, and the error of its mean."""
    held = (outlook["earliest"].to_numpy() <= truth) & (truth <= outlook["latest"].to_numpy())
    return np.array([held, outlook["remaining_life"].to_numpy() - truth])


def summary(scores):
    held, errors = np.hstack(scores)
    return f"{held.mean():.1%}", f"{np.median(np.abs(errors)):.3g}"


def paths(seed=0, samples=40):
    """Units are learnt from to their ends, or as a young fleet that is itself foretold."""
    print("| path | 30 units: coverage | median error | 8 units: coverage | 60 young units: coverage | chosen most |")
    for path in PATHS | WRONG_PATHS:
        scores, chosen = {30: [], 8: [], "young": []}, Counter()
        for sample in range(samples):
            for units in 30, 8:
                model = rl.degradation(worn(path, units, [seed, sample, units]).readings(), THRESHOLD)
                test = worn(path, 100, [seed, sample, 1]).cut([seed, sample])
                scores[units].append(scored(outlook := model.predict(test.readings()), test.left(outlook)))
                chosen[model.method] += units == 30
            young = worn(path, 60, [seed, sample, 2])
            young = young.until(np.minimum(np.linspace(0.1, 0.8, 60) * USUAL_LIFE, young.lives))
            scores["young"].append(
                scored(outlook := rl.degradation(young.readings(), THRESHOLD).predict(), young.left(outlook))
            )
        cells = *summary(scores[30]), summary(scores[8])[0], summary(scores["young"])[0], chosen.most_common(1)[0][0]
        print("|", " | ".join([path, *cells]), "|", flush=True)


def with_regimes(log, seed):
    """Three settings shift and scale every signal, and a load shifts them further."""
    random = np.random.default_rng(seed)
    setting, load = random.integers(0, 3, len(log.age)), random.normal(size=len(log.age))
    shift, gain = np.array([1, 2.5, 1.7])[setting], np.array([1, 1.4, 0.7])[setting]
    signals = {name: values * gain + abs(values.mean()) * (shift + 0.1 * load) for name, values in log.signals.items()}
    return log._replace(signals=signals | {"setting": 10.0 * setting + random.normal(0, 0.01, len(load)), "load": load})


def removed_when_worn(log):
    """Four units in five are taken out once their first signal is high."""
    high = np.where((log.signals["s0"] > 5.75) & (log.unit % 5 > 0), log.age, np.inf)
    return log.until(np.minimum.reduceat(high, np.flatnonzero(np.diff(log.unit, prepend=-1))))


def _by_wear(path):
    def log_of(units, seed):
        log = worn(path, units, seed, 40)
        last = np.r_[log.unit[1:] != log.unit[:-1], True]
        return log._replace(failed=last, age=np.where(last, log.lives[log.unit], log.age))

    return log_of


def sensors(seed=0, samples=20):
    same = lambda log: log  # noqa: E731
    cases = {
        "50 failures": (sensed, 50, same),
        "8 failures": (sensed, 8, same),
        "straight wear": (lambda units, seed: sensed(units, seed, bend=0.01), 50, same),
        "three regimes and a load": (lambda units, seed: with_regimes(sensed(units, seed), seed), 50, same),
        "2,000 young units, about 25 failures": (sensed, 2000, lambda log: log.until(np.linspace(20, 500, 2000))),
        "four in five removed when worn": (sensed, 100, removed_when_worn),
        "a Wiener process, its threshold unknown": (_by_wear("wiener"), 50, same),
        "no useful signal": (lambda units, seed: sensed(units, seed, useful=0), 50, same),
    }
    print("| fleet | coverage | median error | mean life over the true one |")
    for name, (log_of, units, seen) in cases.items():
        scores, lives = [], []
        for sample in range(samples):
            model = rl.degradation(seen(log_of(units, [seed, sample])).readings())
            test = log_of(200, [seed, sample, 1]).cut([seed, sample])
            scores.append(scored(outlook := model.predict(test.readings()), test.left(outlook)))
            lives.append(model.life.mean() / test.lives.mean())
        print("|", " | ".join([name, *summary(scores), f"{np.mean(lives):.2f}"]), "|", flush=True)


def engines(folder):
    rows = np.loadtxt(Path(folder) / "engines.txt")
    unit, last = rows[:, 0].astype(int) - 1, np.r_[rows[1:, 0] != rows[:-1, 0], True]
    return WearLog(unit, rows[:, 1], {f"column {k + 1}": rows[:, k] for k in range(2, 26)}, last, rows[last, 1])


def _baseline(train, test):
    """A plain exponential index on a fixed grid, from failed units alone: each unit's lives, and their weights."""
    from scipy.optimize import curve_fit

    def by_unit(log):
        rows = np.column_stack([log.signals[name] for name in names])
        return [(log.age[log.unit == each], (rows[log.unit == each] - centre) / scale) for each in np.unique(log.unit)]

    names = [name for name, values in train.signals.items() if len(np.unique(values)) > 2]
    centre, scale = (np.array([figure(train.signals[name]) for name in names]) for figure in (np.mean, np.std))
    changes = np.array([rows[-10:].mean(axis=0) - rows[:10].mean(axis=0) for _, rows in by_unit(train)])
    noise = np.cov(np.vstack([np.diff(rows, axis=0) for _, rows in by_unit(train)]).T) / 2
    weights = np.linalg.solve(noise + 0.1 * np.cov(changes.T), changes.mean(axis=0))
    weights /= weights @ changes.mean(axis=0)

    def curve(share, start, end, log_bend):
        return start + (end - start) * np.exp(-np.exp(log_bend) * (1 - share))

    fits = [
        [*curve_fit(curve, ages / ages[-1], rows @ weights, [0, 1, 1])[0], np.log(ages[-1])]
        for ages, rows in by_unit(train)
    ]
    variance = np.mean(
        [
            np.var(rows @ weights - curve(ages / ages[-1], *fit[:3]))
            for fit, (ages, rows) in zip(fits, by_unit(train), strict=True)
        ]
    )
    mean, cover = np.mean(fits, axis=0), np.cov(np.transpose(fits))
    slopes = np.linalg.solve(cover[2:, 2:], cover[2:, :2])
    precision = np.linalg.inv(cover[:2, :2] - cover[:2, 2:] @ slopes)
    for ages, rows in by_unit(test):
        lives = ages[-1] + np.arange(0.5, 400, 2)
        grid = np.stack(np.meshgrid(mean[2] + cover[2, 2] ** 0.5 * np.linspace(-3.5, 3.5, 15), np.log(lives)), axis=-1)
        late = np.exp(-np.exp(grid[..., :1]) * (1 - ages / np.exp(grid[..., 1:])))
        design, away = np.stack([1 - late, late], axis=-1), grid - mean[2:]
        errors = rows @ weights - np.einsum("...rk,...k->...r", design, mean[:2] + away @ slopes)
        gram, pull = (
            design.swapaxes(-1, -2) @ design / variance + precision,
            np.einsum("...rk,...r->...k", design, errors) / variance,
        )
        misfit = (errors**2).sum(axis=-1) / variance - (pull * np.linalg.solve(gram, pull[..., None])[..., 0]).sum(
            axis=-1
        )
        misfit += np.linalg.slogdet(gram)[1] + (away @ np.linalg.inv(cover[2:, 2:]) * away).sum(axis=-1)
        chances = np.exp(-(misfit - misfit.min()) / 2).sum(axis=1) / lives
        yield lives - ages[-1], chances / chances.sum()


def real(folder, seed=0, cuts=5):
    """Five folds of the engines, each cut at random ages."""
    log, found = engines(folder), {"remlife": [], "a plain exponential index": [], "age alone": []}
    for fold in range(5):
        train, held = log.rows(log.unit % 5 != fold), log.rows(log.unit % 5 == fold)
        models = {"remlife": rl.degradation(train.readings())}
        models["age alone"] = rl.degradation(train._replace(signals={"none": 0 * train.age}).readings())
        for cut in range(int(cuts)):
            test = held.cut([int(seed), fold, cut])
            for name, model in models.items():
                truth = test.left(outlook := model.predict(test.readings()))
                capped = [
                    life.mean() - life.sf(CAP) * life.mrl(CAP) for life in model.life_left(test.readings()).values()
                ]
                found[name].append([*scored(outlook, truth), capped - truth.clip(max=CAP)])
            rows = [
                [
                    0.025 <= np.interp(true, lives, chances.cumsum() - chances / 2) <= 0.975,
                    lives @ chances - true,
                    lives.clip(max=CAP) @ chances - min(true, CAP),
                ]
                for (lives, chances), true in zip(_baseline(train, test), truth, strict=True)
            ]
            found["a plain exponential index"].append(np.transpose(rows))
    print(f"| method | coverage | RMSE | RMSE at a cap of {CAP} |")
    for name, scores in found.items():
        held, errors, capped = np.hstack(scores)
        print(f"| {name} | {held.mean():.1%} | {np.mean(errors**2) ** 0.5:.1f} | {np.mean(capped**2) ** 0.5:.2f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    study, *arguments = sys.argv[1:]
    {"paths": paths, "sensors": sensors, "real": real}[study](*(arguments if study == "real" else map(int, arguments)))
