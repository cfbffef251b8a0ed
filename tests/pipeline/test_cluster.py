import os
import time

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import remlife as rl
from dated_logs import Process, dates
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal
from remlife.reading._examples import example_path
from support.groups import awkward_parts
from support.samples import weibull_log


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def log():
    hours, failed = weibull_log(40_000)
    status = np.where(failed, "Failed", "Running")
    return pd.DataFrame({"hours": hours.round(3), "status": status, "model": np.arange(40_000) % 3})


def test_partitions_give_the_single_process_result(client, log):
    frame = dd.from_pandas(log, npartitions=11)
    assert rl.read(frame) == rl.read(log)
    assert rl.read_groups(frame[frame.hours > 2], by="model") == rl.read_groups(log[log.hours > 2], by="model")
    with pytest.raises(rl.DataError, match="Row 3 of partition 1: 'hours' is '-1"):
        rl.read(dd.from_pandas(log[:10].assign(hours=[1.0] * 7 + [-1, 2, 3]), npartitions=2))


def test_a_dated_log_is_reduced_on_the_workers(client):
    born, last, failed = Process(40_000, scale=900, installing=30, removal=2000).rows(200, 0)
    log = pd.DataFrame({"installed": dates(born), "last seen": dates(last), "failed": failed, "site": born % 2})
    frame, alone = dd.from_pandas(log.sort_values("last seen"), npartitions=7, sort=False), rl.read_fleet(log, "site")
    fleet = rl.read_fleet(frame, "site")
    assert len(fleet) == len(log.drop_duplicates()) < len(log) / 8
    assert (repr(fleet), fleet.life_data()) == (repr(alone), alone.life_data())
    assert rl.read(frame).reading.outstanding.sum() == alone.running.sum()
    on_workers, here = (rl.backtest(each, 30, "site", [dates(150)]).to_frame() for each in (fleet, alone))
    assert_frame_equal(on_workers, here)


def test_groups_are_summarised_on_the_workers(client, monkeypatch):
    parts = awkward_parts(60, 0).to_pandas().assign(site=lambda frame: "s" + (frame.part % 2).astype(str))
    options = {"by": ["site", "part"], "at": [0, 500], "time": "hours", "failed": "failed", "layout": "lives"}
    alone = rl.summarize(parts, **options)
    # Only this process loses the core's function.
    monkeypatch.delattr("remlife._core.summarise_groups")
    assert_frame_equal(rl.summarize(dd.from_pandas(parts, npartitions=7), **options), alone, check_exact=True)


def test_a_worker_lost_mid_run_changes_nothing(client, log, tmp_path):
    marker, parent = tmp_path / "lost", os.getpid()

    def die_once(part):
        time.sleep(0.02)
        if 25_000 in part.index and os.getpid() != parent and not marker.exists():
            marker.touch()
            os._exit(1)
        return part

    frame = dd.from_pandas(log, npartitions=16)
    assert rl.read_groups(frame.map_partitions(die_once, meta=frame._meta), by="model") == rl.read_groups(
        log, by="model"
    )
    assert marker.exists()


@pytest.mark.cautions("unlike-the-others", "removed-after-as-of", "installed-after-as-of")
def test_groups_are_pooled_and_monitored_on_the_workers(client):
    log = pd.read_csv(example_path("parts")).sample(frac=1, random_state=0)
    log["lot"], log["failed"] = log["installed"].str[:4], log["failed"] > 0
    frame, asked = (
        dd.from_pandas(log, npartitions=4, sort=False),
        {"within": "class", "planned_cost": 1, "failure_cost": 9},
    )
    assert_frame_equal(*(rl.summarize(each, "part", pool=True, **asked) for each in (frame, log)), check_exact=True)
    assert_frame_equal(rl.pool(frame, "part").to_frame(), rl.pool(log, "part").to_frame(), check_exact=True)
    for options in {}, {"lot": "lot", "as_of": "2025-08-15"}:
        there, here = (rl.monitor(each, "part", **options) for each in (frame, log))
        assert_frame_equal(there.to_frame(), here.to_frame(), check_exact=True)
        assert (len(there), there.by_chance, there.as_of) == (1, pytest.approx(here.by_chance), here.as_of)
