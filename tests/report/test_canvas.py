"""A page's pictures are drawn without matplotlib, and are held to what it would draw."""

import base64
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import remlife as rl
from matplotlib.figure import Figure
from remlife.drawing._canvas import Canvas
from remlife.drawing._chart import Chart
from remlife.drawing._ticks import date_ticks, even_ticks
from remlife.report._picture import picture

SVG = "{http://www.w3.org/2000/svg}"


def drawn(draw):
    return ElementTree.fromstring(base64.b64decode(picture("", "", draw).source.partition(",")[2]))


def test_a_canvas_has_the_lines_limits_and_legend_of_matplotlibs_axes():
    data = rl.example("weibull_censored")
    fit = rl.fit(data)
    for plot in (
        fit.plot,
        fit.check.plot,
        rl.mrl(data).plot,
        rl.ageing_test(data).plot,
        rl.age_replacement(fit.model, 1, 5).plot,
    ):
        ours, theirs = plot(Canvas()), plot(Figure().subplots())
        assert (*ours.get_xlim(), *ours.get_ylim()) == pytest.approx((*theirs.get_xlim(), *theirs.get_ylim()))
        assert ours.get_legend_handles_labels()[1] == theirs.get_legend_handles_labels()[1]
        for own, other in zip(ours.get_lines(), theirs.get_lines(), strict=True):
            np.testing.assert_array_equal(own.get_xydata(), other.get_xydata())


def test_points_lie_at_their_ticks_with_gaps_for_what_is_infinite_and_text_stays_text():
    def draw(ax):
        chart = Chart(ax)
        chart.line([1, 10, 30, 100], [0, 5, np.inf, 10], "<script>$x$ & y")
        chart.logarithmic()
        chart.finish("Age", "Life", top=10)

    svg = drawn(draw)
    texts = [(each.text, float(each.get("x")), float(each.get("y"))) for each in svg.iter(f"{SVG}text")]
    assert "<script>$x$ & y" in [text for text, _, _ in texts]
    first, last = svg.find(f"{SVG}g/{SVG}path").get("d").split("M")[1:]
    points = np.array([point.split() for point in [*first.split("L"), last]], dtype=float)
    across, up = ({text: place[side] for text, *place in part} for side, part in enumerate([texts, texts[::-1]]))
    assert points[[0, 2], 0] == pytest.approx([across["1"], across["100"]], abs=0.11)
    assert points[1] == pytest.approx(points[[0, 2]].mean(axis=0), abs=0.11)
    assert points[0, 1] == pytest.approx(up["0"] - 3.7, abs=0.11)


@pytest.mark.parametrize("value", [0, 5, 1e-100, 1e100, np.nan])
def test_a_chart_of_one_value_can_be_drawn(value):
    def draw(ax):
        Chart(ax).line([value] * 2, [value] * 2, "level")
        Chart(ax).finish("x", "y")

    assert "nan" not in ElementTree.tostring(drawn(draw)).decode()


def test_what_a_canvas_cannot_draw_is_left_to_matplotlib():
    assert drawn(lambda ax: ax.errorbar([1, 2], [3, 4], 1)).find(f"{SVG}g").get("id") == "figure_1"


def test_ticks_are_round():
    assert list(even_ticks(-0.05, 1.05).values()) == ["0.00", "0.25", "0.50", "0.75", "1.00"]
    assert even_ticks(0, 9000) == {2000 * step: f"{2000 * step:,}" for step in range(5)}
    new_year = np.datetime64("2024-01-01").astype(int)
    assert date_ticks(new_year - 100, new_year + 100)[new_year] == "2024"
    assert date_ticks(new_year + 30, new_year + 33)[new_year + 31] == "1 Feb"


def test_a_page_does_not_load_matplotlib(tmp_path):
    code = "import sys, remlife as rl; rl.analyze(rl.example('amraam')).to_html(sys.argv[1]); "
    code += "print('matplotlib' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path / "page.html"], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "False"
