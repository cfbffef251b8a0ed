"""Draws the manual's pictures. Run it from the checkout's root; it needs the extra `browser`, and Chromium."""

import shutil
import tempfile
import warnings
from pathlib import Path

import remlife as rl
from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent
ROLLERS = {"failed_values": ["Seized", "Noisy"], "as_of": "2025-12-31", "skip_bad_rows": True}


def false_wear_out() -> None:
    data = rl.example("amraam")
    axes = rl.mrl(data).plot(label="with a Weibull tail (dashed: mostly extrapolated)")
    rl.mrl(data, tail=None).plot(axes, label="cut off at the last record: false wear-out")
    axes.set_ylabel("Mean life left (hours)")
    axes.figure.savefig(HERE / "amraam.png", dpi=110)


def top_of_page(report: rl.Report | rl.GroupReport, name: str, until: str) -> None:
    """Down to the end of the first element that ``until`` selects."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report.to_html(path := Path(folder) / "page.html")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 900, "height": 1400})
        page.goto(path.as_uri())
        box = page.locator(until).first.bounding_box()
        assert box
        page.screenshot(path=HERE / name, clip={"x": 0, "y": 0, "width": 900, "height": box["y"] + box["height"] + 12})


warnings.simplefilter("ignore", rl.RemlifeWarning)
false_wear_out()
pumps = rl.read("examples/pumps.csv", as_of="2025-12-31")
top_of_page(rl.analyze(pumps, planned_cost=1, failure_cost=5), "report.png", "figure")
top_of_page(rl.analyze(rl.read("examples/rollers.csv", **ROLLERS)), "rollers.png", "figure")
makes = rl.analyze(rl.read_groups("examples/rollers.csv", "Supplier", **ROLLERS), planned_cost=120, failure_cost=900)
top_of_page(makes, "makes.png", "table")
makes.reports["Make B"].plan.plot().figure.savefig(HERE / "costs.png", dpi=100)
rl.monitor(rl.example_fleet("parts"), by="part").plot().figure.savefig(HERE / "alarm.png", dpi=100)
rl.degradation(rl.example_readings("brakes"), 3).plot("B-31").figure.savefig(HERE / "fan.png", dpi=100)
