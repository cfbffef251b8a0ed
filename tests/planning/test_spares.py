import json

import numpy as np
import pytest
import remlife as rl
from scipy.stats import poisson
from support.logs import as_csv

PARTS = np.repeat([*"abc"], [400, 30, 1])
LOG = rl.Records(np.linspace(1, 50, 431), np.zeros(431), {"part": PARTS, "lead": np.where(PARTS == "b", 20, 5)})


def test_with_a_constant_rate_the_levels_are_poissons():
    plan = rl.spares_plan(LOG, "lead", "part", order_every=10, service_level=0.9, model=rl.Exponential(200))
    rows = plan.to_frame().select("group", "lead_time", "demand", "reorder_point", "stock").rows()
    assert rows == [
        ("a", 5, pytest.approx(10), poisson.ppf(0.9, 10), poisson.ppf(0.9, 30)),
        ("b", 20, pytest.approx(3), poisson.ppf(0.9, 3), poisson.ppf(0.9, 4.5)),
        ("c", 5, pytest.approx(0.025), 0, 0),
    ]


def test_an_order_is_of_at_least_one():
    plan = rl.spares_plan(rl.LifeData([5] * 10, [0] * 10), 1, order_every=0.1, model=rl.Exponential(100))
    assert "fall to 1, order up to 2." in str(plan)


@pytest.mark.cautions("few-groups", "few-failures", "rests-on-model", "extrapolated-mean")
def test_each_part_has_the_forecast_of_its_own_lead_time(few_draws):
    rng, parts = np.random.default_rng(0), np.repeat([*"abc"], [300, 20, 25])
    lives, ages = 10 * rng.weibull(2, 345), rng.uniform(0, 8, 345)
    log = rl.Records(np.minimum(lives, ages), lives <= ages, {"part": parts})
    pool = rl.pool(log, by="part")
    table = rl.spares_plan(log, {"a": 1, "b": 3, "c": 1}, "part", model=pool).to_frame()
    by_lead = {lead: rl.forecast_fleet(log, lead, "part", model=pool).groups for lead in (1, 3)}
    for part, lead, demand, point in table.select("group", "lead_time", "demand", "reorder_point").rows():
        assert (demand, point) == (by_lead[lead][part].total, by_lead[lead][part].spares)


@pytest.mark.parametrize(
    ("lead_time", "by", "message"),
    [
        ({"a": 1}, "part", "has none for 2 parts"),
        ("lead", None, "needs `by`"),
        ("part", "part", "of numbers"),
        (0, None, "lead_time"),
    ],
)
def test_bad_lead_times_are_refused(lead_time, by, message):
    with pytest.raises(rl.DataError, match=message):
        rl.spares_plan(LOG, lead_time, by, model=rl.Exponential(200))


def test_the_command_gives_pythons_levels(run, written, tmp_path):
    path = written(
        as_csv({"days": [5, 9, 30, 40], "failed": [0, 1, 0, 0], "Part": [*"aabb"], "Lead days": [7, 7, 60, 60]})
    )
    (model := rl.Weibull(2, 50)).save(saved := tmp_path / "model.json")
    printed = run("spares", path, "--by", "part", "--lead-time", "lead days", "--model", saved, "--json")[1]
    own = rl.spares_plan(rl.read_records(path, ["Part", "Lead days"]), {"a": 7, "b": 60}, "Part", model=model)
    assert json.loads(printed)["parts"] == own.to_frame().to_dicts()
