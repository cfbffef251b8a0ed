from html.parser import HTMLParser

import pytest
import remlife as rl
from remlife._errors import quietly
from support.results import every_kind
from support.samples import weibull_log

HOSTILE = "<img src=x onerror=alert(1)>$x$"


class Cell(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.open, self.texts = [], [], []
        self.feed(result._repr_html_())
        assert self.open == []

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.open += [tag] * (tag != "img")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, text):
        self.texts.append(text)


class Printer(list):
    text = list.append


def test_every_result_shows_its_words_or_a_short_repr():
    with quietly():
        results = every_kind() | {"bounds": rl.hazard_bounds(rl.example("weibull_complete"))}
    assert hasattr(results["bounds"], "_repr_html_")
    for name, result in results.items():
        if not hasattr(result, "_repr_html_"):
            assert len(repr(result)) < 400, name
            continue
        result._repr_pretty_(printed := Printer(), False)
        shown, plain = ("".join("".join(texts).split()) for texts in (Cell(result).texts, printed))
        assert shown == plain, name
        assert all("".join(caution.split()) in shown for caution in getattr(result, "warnings", ())), name


@pytest.mark.cautions("extrapolated-at-age")
def test_tables_are_tables_and_a_report_has_its_picture(amraam):
    assert Cell(rl.fit_all(amraam, ["weibull", "gamma"])).tags.count("tr") == 3
    assert "1,500" in Cell(rl.mrl(amraam)).texts
    report = Cell(rl.analyze(amraam))
    assert (report.texts[0], report.tags.count("img"), report.tags.count("table")) == ("How long units last:", 1, 3)


@pytest.mark.cautions("extrapolated-at-age")
def test_users_text_is_neither_markup_nor_mathematics():
    cell = Cell(rl.analyze({HOSTILE: rl.LifeData(*weibull_log(200)), "b": rl.LifeData(*weibull_log(200, seed=1))}))
    assert (cell.tags.count("img"), HOSTILE in "".join(cell.texts)) == (1, True)
    assert all(text == "$" for text in cell.texts if "$" in text)
