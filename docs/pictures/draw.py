"""Draws the manual's pictures. Run it from the checkout's root; it needs the extra `browser`, and Chromium."""

import contextlib
import runpy
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import remlife as rl
from matplotlib import pyplot
from playwright.sync_api import sync_playwright

HERE = Path(__file__).resolve().parent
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


def weibull_plot() -> None:
    axes = rl.fit(rl.read("examples/bearings.csv"), "weibull").plot()
    axes.figure.savefig(HERE / "weibull.png", dpi=110)


def remaining_life() -> None:
    pumps = rl.read_groups("examples/pumps.csv", by="model", as_of="2025-12-31")
    rl.dominance(pumps["A"], pumps["B"]).plot().figure.savefig(HERE / "two-pumps.png", dpi=100)


def warranty() -> None:
    reserve = rl.warranty_reserve(rl.read("examples/returns.csv"), claim_cost=180, warranty=12)
    reserve.plot().figure.savefig(HERE / "reserve.png", dpi=100)


def missile_thesis() -> None:
    script = Path("examples/missile.py").resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        figure = runpy.run_path(str(script))["figure"]
    figure.savefig(HERE / "missile.png", dpi=82)


def replacement_and_budget() -> None:
    fans = rl.example_fleet("fans")
    policies = rl.compare_policies(rl.fit(fans.life_data(), "weibull"), 100, 800)
    policies.plot().figure.savefig(HERE / "replacement.png", dpi=100)
    plan = rl.fleet_plan(None, fans, 100, 800, period=91, periods=8, budget=10000)
    plan.plot().figure.savefig(HERE / "budget.png", dpi=100)


def failures_by_month() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        rl.forecast_fleet(rl.example_fleet("fans"), 182).to_html(path := Path(folder) / "page.html")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(path.as_uri())
        page.locator("figure").first.screenshot(path=HERE / "forecast.png")


def growth_and_repairs() -> None:
    prototype = rl.read_events("examples/prototype.csv", one_unit=True, as_of=3000)
    rl.reliability_growth(prototype, goal=140).plot().figure.savefig(HERE / "duane.png", dpi=100)
    axes = rl.demonstration(life=1000, units=6, shape=2).plot()
    rl.demonstration(life=1000, units=6, shape=2, failures=1).plot(axes).figure.savefig(HERE / "passing.png", dpi=100)
    rl.fit_process(rl.example_events("compressors")).plot().figure.savefig(HERE / "compressors.png", dpi=100)


def accelerated_test() -> None:
    motors = rl.read_records(rl.example_records("imotor").to_frame(), ["temp"], unit="hours")
    model, use = rl.regress(motors, "weibull", {"temp": "arrhenius"}), {"temp": 130}
    model.plot_life_stress(use=use).figure.savefig(HERE / "life-stress.png", dpi=100)
    figure, (common, own) = pyplot.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    model.plot(common, use=use)
    model.plot(own, separate=True)
    figure.savefig(HERE / "stress-levels.png", dpi=85)


def effects_of_covariates() -> None:
    random = np.random.default_rng(0)
    pumps = pd.DataFrame({"load": random.uniform(1, 3, 600), "site": random.choice(["north", "south"], 600)})
    life = 9000 / pumps["load"] * np.where(pumps["site"] == "north", 1.3, 1) * random.weibull(2, 600)
    model = rl.regress(rl.Records(life.clip(upper=8000), life < 8000, pumps), "weibull", {"load": "log"})
    figure, axes = pyplot.subplots(figsize=(7, 2.2), layout="constrained")
    model.plot_effects(axes)
    figure.savefig(HERE / "effects.png", dpi=100)


def strength() -> None:
    boards = Path(rl.__file__).parent / "reading/examples/boards.csv"
    report = rl.analyze_strength(boards, "product", period="week", spec_limit=85)
    report.plot(product="floor panel").figure.savefig(HERE / "strength.png", dpi=100)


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
weibull_plot()
remaining_life()
warranty()
missile_thesis()
replacement_and_budget()
failures_by_month()
growth_and_repairs()
accelerated_test()
effects_of_covariates()
strength()
