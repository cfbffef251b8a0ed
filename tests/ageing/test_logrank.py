import json

import numpy as np
import pytest
import remlife as rl
from scipy import stats
from support.conditions import spells


def test_it_agrees_with_r():
    test = rl.logrank(rl.read_groups(rl.example_records("capacitor").to_frame(), "voltage"))
    assert (test.statistic, test.df, test.pvalue) == pytest.approx((11.5948998, 3, stats.chi2.sf(11.5948998, 3)))
    assert sum(test.expected.values()) == pytest.approx(sum(test.observed.values()))
    assert "The groups fail at different rates" in str(test)
    assert rl.logrank(rl.read_groups(spells()["time", "failed", "site"], "site")).statistic == pytest.approx(
        7.562527402
    )


def test_counts_and_late_entry_agree_with_a_textbook_sum():
    rows = spells()
    time, failed, entry, count, site = (rows[name].to_numpy() for name in ("time", "failed", "entry", "count", "site"))
    excess, variance = np.zeros(3), np.zeros((3, 3))
    for age in np.unique(time[failed]):
        at_risk, failing = (
            np.array([count[among & (site == each)].sum() for each in "abc"])
            for among in ((entry < age) & (age <= time), failed & (time == age))
        )
        units, failures, shares = at_risk.sum(), failing.sum(), at_risk / at_risk.sum()
        excess += failing - failures * shares
        variance += failures * (units - failures) / max(units - 1, 1) * (np.diag(shares) - np.outer(shares, shares))
    groups = [
        rl.LifeData(time[own], failed[own], count=count[own], entry=entry[own]) for own in site == np.c_[[*"abc"]]
    ]
    expected = excess[1:] @ np.linalg.solve(variance[1:, 1:], excess[1:])
    assert [rl.logrank(groups).statistic, rl.logrank(groups[::-1]).statistic] == pytest.approx([expected] * 2)


def test_a_group_that_meets_no_other_takes_no_degree_of_freedom():
    groups = {"a": rl.example("wang"), "b": rl.example("aarset")}
    with pytest.warns(rl.RemlifeWarning, match="Fewer than two failures are expected in 'gone'"):
        test = rl.logrank({**groups, "gone": rl.LifeData([0.01], [0])})
    assert (test.statistic, test.df) == (pytest.approx(rl.logrank(groups).statistic), 1)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([rl.LifeData([1])], "2 to 1,000"),
        (rl.LifeData([1]), "2 to 1,000"),
        ([rl.LifeData([1]), [2]], "The group '1' must be a LifeData"),
        ([rl.LifeData([1], [0]), rl.LifeData([2], [0])], "cannot compare"),
        ({"x": rl.LifeData([1]), "seen": rl.LifeData.from_intervals([0], [2])}, "'seen' has failures known only"),
    ],
)
def test_what_it_cannot_test_is_refused(groups, message):
    with pytest.raises(rl.DataError, match=message):
        rl.logrank(groups)


@pytest.mark.cautions("unbounded-likelihood")
def test_the_report_by_group_has_it(tmp_path):
    groups = {name: rl.example(name) for name in ("wang", "aarset")}
    report, test = rl.analyze(groups), rl.logrank(groups)
    report.to_html(tmp_path / "page.html")
    assert json.loads(report.to_json())["logrank"]["statistic"] == test.statistic
    assert str(test) in str(report)
    assert "log-rank chi-square" in (tmp_path / "page.html").read_text(encoding="utf-8")
