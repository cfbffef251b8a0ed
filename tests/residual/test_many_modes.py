"""With many modes and ages, no mode holds a table of its own, and each is fitted with the other units gathered."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.data._sample import ModeSample
from remlife.residual import _modes


@pytest.mark.parametrize("kind", ["plain", "late entry", "weights"])
def test_gathered_fits_are_those_of_every_age(kind, monkeypatch):
    random, units = np.random.default_rng(0), 30_000
    modes = random.integers(0, 8, units)
    life, end = 1000 * random.weibull(0.8 + modes / 2), random.exponential(1200, units)
    log = {
        "hours": np.minimum(life, end),
        "mode": [f"m{mode}" if ended else None for mode, ended in zip(modes, life < end, strict=True)],
    }
    options = {"late entry": {"entry": "entry"}, "weights": {"count": "count"}}.get(kind, {})
    further = {
        "entry": log["hours"] * random.random(units) * (random.random(units) < 0.5),
        "count": random.uniform(0.5, 2, units),
    }
    with quietly():
        read = rl.read_modes(log | {name: further[name] for name in options}, "mode", time="hours", **options)
        exact = rl.competing_risks(read, "weibull")
        monkeypatch.setattr(_modes, "_MANY_IN_ALL", 0)
        with monkeypatch.context() as patch:
            patch.setattr(ModeSample, "table", property(lambda _: pytest.fail("a mode's whole table was made")))
            quick = rl.competing_risks(read, "weibull")
            frame = quick.to_frame()
    assert frame.drop("mode", "family").to_numpy() == pytest.approx(
        exact.to_frame().drop("mode", "family").to_numpy(), rel=2e-5, abs=1e-9
    )
    assert [each.code for each in quick.warnings] == [each.code for each in exact.warnings]
    for mode, fit in quick.fits.items():
        assert fit.data is read[mode]
        assert fit.params == pytest.approx(exact.fits[mode].params, rel=1e-5)
        assert fit.se == pytest.approx(exact.fits[mode].se, rel=1e-4)


def test_some_of_the_modes_leave_the_others_censored():
    log = {"hours": [10, 20, 30, 40, 50, 60], "mode": ["a", "b", "c", "a", "b", None]}
    with quietly():
        read = rl.read_modes(log, "mode")
        assert rl.competing_risks({name: read[name] for name in "ab"}).data == rl.LifeData(
            log["hours"], [1, 1, 0, 1, 1, 0]
        )
        with pytest.raises(rl.DataError, match="more than one mode"):
            rl.competing_risks({"a": read["a"], "again": read["a"]})
