import pytest
import remlife as rl
from support.oracles import as_survreg


@pytest.mark.parametrize(
    ("name", "units", "failures", "shape", "scale"),
    [
        ("Fan.txt", 70, 12, 1.058446, 26296.85),
        ("ShockAbsorber.txt", 38, 11, 3.160470, 27718.72),
        ("lfp1370.txt", 4156, 28, 0.200166, 9.47571e13),
        ("HeatExchanger.txt", 300, 11, 1.345515, 23.61992),
        ("smrd_bearingcage.csv", 1703, 6, 2.035319, 11792.18),
        ("EXA1.csv", 127, 123, 1.122835, 21.31698),
        ("power_transformer.csv", 1650, 318, 3.46597, 81.4432),
        ("warranty.xlsx", 400, 184, 1.458747, 727.228),
    ],
)
@pytest.mark.cautions(
    "extrapolated-at-age",
    "extrapolated-mean",
    "few-failures",
    "low-power",
    "model-only",
    "mostly-extrapolated",
    "plateau",
)
def test_counts_and_fits(field, name, units, failures, shape, scale):
    options = {"time": "Time_in_Service_days", "failed": "Censor"} if name == "warranty.xlsx" else {}
    data = rl.read(field / name, **options)
    assert (data.units, data.failures) == (units, failures)
    assert rl.fit(data).params == pytest.approx({"shape": shape, "scale": scale}, rel=2e-6)
    assert rl.analyze(data).fits


def test_the_warranty_workbook_is_asked_about(field):
    with pytest.raises(rl.DataError, match="Several columns could be the time"):
        rl.read(field / "warranty.xlsx")
    with pytest.raises(rl.DataError, match="'Censor'.*both ways"):
        rl.read(field / "warranty.xlsx", time="Time_in_Service_days")


def test_the_valve_seat_log_has_two_lives_of_zero(field):
    data = rl.read(field / "ValveSeat.txt")
    assert (data.units - data.failures, data.failures, data.to_frame().row(0)[:2]) == (41, 48, (0, 2))


@pytest.mark.parametrize("name", ["lfp1370.txt", "smrd_bearingcage.csv"])
@pytest.mark.cautions("extrapolated-mean", "few-failures", "low-power", "mostly-extrapolated", "plateau")
def test_a_mean_life_that_is_all_model_is_called_so(field, name):
    data = rl.read(field / name)
    assert "The data cannot say how much life is left" in str(rl.analyze(data))
    assert "nearly all extrapolation" in str(rl.fit(data))


@pytest.mark.cautions("restricted-mrl")
def test_restricted_mrl_matches_r(field):
    fan = rl.mrl(rl.read(field / "Fan.txt"), tail=None)
    assert (fan(2500), fan.se(2500)) == pytest.approx((7986.181302, 424.045842), rel=1e-9)
    transformers = rl.mrl(rl.read(field / "power_transformer.csv"), horizon=80)
    assert transformers([20, 50]) == pytest.approx([47.80600719, 22.09708759], rel=1e-9)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("exponential", (10.26476854, 1, -135.1772225)),
        ("weibull", (10.17720426, 0.9447814454, -135.1527199)),
        ("lognormal", (10.14323909, 1.679592614, -134.5496482)),
        ("loglogistic", (9.9601579, 0.8803405471, -135.0083734)),
        ("normal", (11935.90516, 6253.782726, -139.9773703)),
        ("smallest-extreme-value", (12980.22239, 3974.386552, -141.4417136)),
    ],
)
@pytest.mark.cautions("negative-lives")
def test_fan_fits_match_r(field, family, expected):
    fit = rl.fit(rl.read(field / "Fan.txt"), family)
    assert (*as_survreg(fit), fit.loglik) == pytest.approx(expected, rel=1e-8)
