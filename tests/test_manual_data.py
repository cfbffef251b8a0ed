"""The manual's tables of examples and of layouts are true of the package."""

import io
import re
from pathlib import Path

import pytest
import remlife as rl
from remlife.reading._examples import CREDITS, example_path

DOCS = Path(__file__).parents[1] / "docs"


def first_table(page, heading):
    """The cells of each row below the header."""
    section = (DOCS / page).read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    lines = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[2:]]


def code_in(cell):
    return re.findall("`([^`]+)`", cell)


EXAMPLES = [
    (name, function.strip("`").removeprefix("rl."))
    for names, _, function in first_table("reading.md", "The bundled examples")
    for name in code_in(names)
]
LAYOUTS = {name.strip("`"): "\n".join(code_in(lines)) + "\n" for name, _, lines in first_table("layouts.md", "Layouts")}
FAILURES = {
    "lives": 2,
    "events": 1,
    "gaps": 2,
    "stops": 1,
    "readings": 1,
    "exposure": 3,
    "grouped": 7 + 4,
    "life-table": 2 + 5,
    "inspections": 4 + 10,
    "nevada": 3 + 5 + 2,
}


def test_the_manual_lists_each_bundled_example_once():
    shipped = [path.stem for path in example_path("amraam").parent.glob("*.csv")]
    assert sorted(name for name, _ in EXAMPLES) == sorted(CREDITS) == sorted(shipped)


@pytest.mark.parametrize(("name", "function"), EXAMPLES)
def test_an_example_loads_with_the_function_that_the_manual_names(name, function):
    assert getattr(rl, function)(name).reading.source == f"example:{name}"


def test_the_manual_names_every_layout(run):
    offered = re.search(r"What a row is: (.*?)\.", run("inspect", "--help")[1], re.DOTALL)[1]
    named = code_in((DOCS / "layouts.md").read_text(encoding="utf-8").replace("```", ""))
    assert set("".join(offered.split()).split(",")) <= set(named)


@pytest.mark.cautions("first-life-missing")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layouts_example_is_read_in_that_layout(layout):
    reader = rl.read_events if layout == "grouped" else rl.read
    assert reader(io.StringIO(LAYOUTS[layout]), layout=layout).failures == FAILURES[layout]
