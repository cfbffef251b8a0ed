from itertools import pairwise

import numpy as np
import pytest
import remlife as rl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import special, stats

DATA = rl.LifeData(rl.Weibull(1.5, 1).sample(100, seed=1))
HEIGHTS = {
    "weibull": lambda failed: np.log(-np.log1p(-failed)),
    "smallest-extreme-value": lambda failed: np.log(-np.log1p(-failed)),
    "lognormal": stats.norm.ppf,
    "normal": stats.norm.ppf,
    "loglogistic": special.logit,
}
pytestmark = pytest.mark.cautions("negative-lives")


def label(fit):
    return f"{fit.family} fit".replace("weibull", "Weibull")


def assert_on_paper(ax, fits, paper):
    lines = {line.get_label(): line.get_xydata().T for line in ax.get_lines()}
    assert [*lines] == ["observed", *(label(fit) for fit in fits)]
    for fit in fits:
        ages, heights = lines[label(fit)][:, :100]
        assert heights == pytest.approx(HEIGHTS[paper](fit.cdf(ages)), rel=1e-6)
    assert lines["observed"][1] == pytest.approx(HEIGHTS[paper]((np.arange(100) + 0.5) / 100))
    shares = np.array([float(label.get_text()[:-1]) / 100 for label in ax.get_yticklabels()])
    assert ax.get_yticks() == pytest.approx(HEIGHTS[paper](shares), abs=1e-6)
    assert (ax.get_xscale() == "linear") == (paper in ("normal", "smallest-extreme-value"))


@pytest.mark.parametrize("paper", [None, *HEIGHTS])
def test_overlaid_fits_share_the_first_ones_paper(paper):
    fits = [rl.fit(DATA, family) for family in ("lognormal", "normal", "gamma", "weibull")]
    ax = fits[0].plot(paper=paper)
    for fit in fits[1:]:
        fit.plot(ax)
    assert_on_paper(ax, fits, paper or "lognormal")


def test_a_ranking_draws_its_best_and_cleared_axes_forget_their_paper():
    ranking = rl.fit_all(DATA, ["weibull", "normal", "lognormal"])
    assert_on_paper(ax := ranking.plot(paper="normal", best=2), ranking[:2], "normal")
    with pytest.raises(rl.DataError, match="hold a plot on normal paper"):
        ranking[0].plot(ax, paper="weibull")
    ax.clear()
    assert_on_paper(ranking[0].plot(ax), ranking[:1], "weibull")


def test_other_data_add_their_points_and_widen_the_frame():
    ax = rl.fit(rl.example("wang")).plot()
    rl.fit(DATA, "lognormal").plot(ax)
    points = [line.get_ydata() for line in ax.get_lines() if line.get_marker() == "o"]
    assert [*map(len, points)] == [18, 100]
    assert ax.get_ylim()[0] < points[1].min()


def test_the_band_is_the_curves_own():
    lines = [line.get_xydata().T for line in rl.fit(DATA, "normal").plot(band=True).get_lines()[1:3]]
    for (ages, heights), survival in zip(lines, rl.mrl(DATA).sf_band(lines[0][0]), strict=True):
        assert len(ages) == 100
        assert stats.norm.sf(heights) == pytest.approx(survival, abs=1e-12)


@pytest.mark.parametrize("width", [3, 7])
@pytest.mark.parametrize(("shape", "scale"), [(60, 123_456), (8, 1), (2, 3e5), (0.7, 1e-4), (0.3, 5e7), (0.05, 1)])
def test_ages_on_a_logarithmic_axis_are_plain_numbers_that_do_not_collide(shape, scale, width):
    figure = Figure(figsize=(width, 3), layout="constrained")
    ax = rl.fit(rl.LifeData(rl.Weibull(shape, scale).sample(60, seed=0))).plot(figure.subplots())
    FigureCanvasAgg(figure).draw()
    labels = ax.get_xticklabels() + ax.get_xticklabels(minor=True)
    assert [float(label.get_text().replace(",", "")) for label in labels] == pytest.approx(ax.get_xticks())
    assert len(labels) >= (1 if width == 3 else 3)
    assert all(one.x1 < other.x0 for one, other in pairwise(label.get_window_extent() for label in labels))


def note_of(ax):
    return "\n".join(text.get_text() for text in ax.texts if text.get_visible())


@pytest.mark.cautions("few-failures", "extrapolated-mean")
def test_the_plot_stands_alone_and_reaches_past_b10(tmp_path):
    (path := tmp_path / "seals.csv").write_text("hours,failed,count\n310,1,1\n540,1,1\n880,1,1\n400,0,90\n1000,0,200\n")
    fit = rl.fit(rl.read(path))
    ax, b10 = fit.plot(), fit.quantile(0.1)
    assert ax.get_title() == "Weibull probability plot: seals.csv"
    for part in f"shape {fit.params['shape']:.4g}", "293 units: 3 failures, 290 suspensions", f"B10 {b10:,.0f} hours":
        assert part in note_of(ax)
    marks = {each.get_label(): each.get_offsets() for each in ax.collections}
    assert marks["suspensions"][:, 0].tolist() == [400, 1000]
    assert marks["B10"][0].tolist() == pytest.approx([b10, HEIGHTS["weibull"](0.1)])
    assert (ax.get_xlim()[1] > b10 > 1000, ax.get_ylim()[1] > HEIGHTS["weibull"](0.2)) == (True, True)
    assert "10%" in [label.get_text() for label in ax.get_yticklabels()]


def test_the_plot_keeps_a_users_title_and_owns_up_to_a_misfit():
    ax = Figure().subplots()
    ax.set_title("Mine")
    rl.fit(rl.example("aarset")).plot(ax)
    assert (ax.get_title(), "This fit misses the data" in note_of(ax)) == ("Mine", True)
