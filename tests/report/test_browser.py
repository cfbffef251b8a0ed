"""Every kind of page in a real browser. It needs the extra `browser`, and Chromium or Chrome on the path."""

import shlex
import shutil
from pathlib import Path

import pytest
from support.logs import as_csv
from support.samples import weibull_log
from support.source import caution_codes

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS, COSTS = "pumps.csv --as-of 2025-12-31", "--planned-cost 1 --failure-cost 5"
# Each page's command, and its number of pictures.
PAGES = {
    "single": (f"analyze {PUMPS} {COSTS}", 7),
    "bathtub": (f"analyze example:aarset {COSTS}", 7),
    "groups": (f"analyze {PUMPS} {COSTS} --by model", 16),
    "long names": ("analyze LONG --by model", 14),
    "intervals": ("analyze returns.csv", 5),
    "modes": ("analyze gearboxes.csv --mode mode", 7),
    "accelerated": ("regress example:imotor --covariate temp:arrhenius --at temp=130 --at temp=110", 4),
    "step-stress": ("regress example:cables --covariate kv:log --exposure cumulative --at kv=25", 3),
    "strength": ("strength example:boards --by product --period week --spec-limit 85", 5),
    "growth": ("repairable prototype.csv --one-unit --as-of 3000 --goal 140", 3),
    "cox": (f"regress {PUMPS} --covariate model --family cox --horizon 360", 2),
    "readings": ("degradation example:brakes --threshold 3 --horizon 10000", 8),
    "sensors": ("degradation example:gearboxes", 8),
    "plan": ("plan example:parts --by part --planned-cost 1 --failure-cost 6 --budget 100", 2),
    "reserve": ("warranty returns.csv --warranty 12 --claim-cost 180 --report-delay 0.5", 1),
    "alarms": ("monitor example:parts --by part", 1),
    "pooled groups": ("analyze example:parts --by part", 17),
    "repairs": ("repairable example:compressors --cost cost --planned-cost 3000 --repair-cost 500 --horizon 30", 5),
}
# A phone, a desktop, and A4 within its margins.
VIEWS = ("screen", 360), ("screen", 1280), ("print", 680)
FAULTS = """() => [
    ...[document.documentElement, ...document.querySelectorAll("body *")]
        .filter(each => each.clientWidth && each.scrollWidth > each.clientWidth + 1)
        .map(each => `overflow in ${each.tagName}: ${each.textContent.trim().slice(0, 60)}`),
    ...[...document.images]
        .filter(each => !each.naturalWidth || !each.checkVisibility() || each.width < 280)
        .map(each => `missing picture: ${each.alt}`),
]"""


@pytest.mark.slow
@pytest.mark.cautions(*caution_codes())
def test_no_page_overflows_or_lacks_a_picture(run, written, tmp_path, monkeypatch):
    driver = pytest.importorskip("playwright.sync_api", reason="install the extra `browser`")
    if not (program := next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)):
        pytest.skip("there is no Chromium or Chrome on the path")
    hours, failed = weibull_log(300)
    long = written(as_csv({"hours": hours, "failed": failed, "model": ["x" * 150, "many words " * 12] * 150}))
    path = tmp_path / "page.html"
    monkeypatch.chdir(EXAMPLES)
    with driver.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        for name, (command, pictures) in PAGES.items():
            words = [long if word == "LONG" else word for word in shlex.split(command)]
            assert run(*words, "--html", path)[0] == 0
            for media, width in VIEWS:
                page = browser.new_page(viewport={"width": width, "height": 800})
                page.emulate_media(media=media)
                page.goto(path.as_uri())
                # Print must open the folded sections by itself.
                for summary in page.locator("summary").all() * (media == "screen"):
                    summary.click()
                assert (page.evaluate(FAULTS), page.locator("img").count()) == ([], pictures), (name, media, width)
                assert page.locator(".conclusion").first.locator("p").count() == 3
                page.close()
