"""Figures and their nouns agree, and messages keep to an engineer's words."""

import ast
import re
from pathlib import Path

import pytest
from remlife import _text
from support.source import modules

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (1, "years", "1 year"),
        (1.00001, "months", "1 month"),
        (1, "inches", "1 inch"),
        (1.5, "years", "1.5 years"),
        (11, "days", "11 days"),
        (1, "ms", "1 ms"),
        (1, "psi", "1 psi"),
        (1, None, "1"),
    ],
)
def test_one_of_a_unit_is_singular(value, unit, words):
    assert _text.amount(value, unit) == words


@pytest.mark.parametrize(
    ("mean", "words"),
    [
        (0, "no failures"),
        (0.02658, "no failures (the chance of one is 2.7%)"),
        (0.2658, "0.27 failures"),
        (1.004, "1 failure"),
        (2.658, "2.7 failures"),
        (2658.4, "2,658 failures"),
    ],
)
def test_an_expected_count_has_no_idle_digits(mean, words):
    assert _text.expected(mean, "failure") == words


def test_no_message_or_page_for_users_says_law_for_distribution():
    said = [
        node.value
        for name, nodes in modules().items()
        if not name.startswith("remlife.saving.")
        for docstrings in [{node.value for node in nodes if isinstance(node, ast.Expr)}]
        for node in nodes
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and " " in node.value
        and node not in docstrings
    ]
    said += [re.sub("`.*?`", "", page.read_text(encoding="utf-8")) for page in DOCS.glob("*.md")]
    assert [found for text in said for found in re.findall(r".{0,30}(?<!ower[\s-])(?<!Paris'\s)\blaws?\b", text)] == []


def test_a_docstring_names_only_sections_that_the_methods_have():
    headings = re.findall("^#+ (.*)", (DOCS / "methods.md").read_text(encoding="utf-8"), re.MULTILINE)
    texts = (node.value for nodes in modules().values() for node in nodes if isinstance(node, ast.Constant))
    named = {
        name for text in texts for name in re.findall(r"page Methods, under ([^.,;]+)", " ".join(str(text).split()))
    }
    assert len(named) > 5
    assert named - set(headings) == set()
