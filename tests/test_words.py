"""Figures and their nouns agree, and messages keep to an engineer's words."""

import pytest
from remlife import _text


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
