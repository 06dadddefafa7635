"""Dates and lengths of time in words."""

from datetime import datetime

import pytest

from jaxfjsp import Instance
from jaxfjsp.report.units import due_in_words, length_of_time
from tests.handmade_rich import MONDAY


@pytest.mark.parametrize(
    ("hours", "words"),
    [
        (4 * 24 + 18, "Fri 5 Mar 2027"),
        (4 * 24 + 19, "Sat 6 Mar 2027 01:00"),
        (4 * 24 + 17, "Fri 5 Mar 2027 23:00"),
        (-6, "Sun 28 Feb 2027"),
        (10**9, "1000000000"),
    ],
)
def test_an_order_due_at_midnight_is_due_on_the_day_that_ends_then(hours, words):
    assert due_in_words(Instance([[{0: 1}]], start=MONDAY, unit="hours"), hours) == words


def test_a_due_date_without_a_day_before_it_or_without_a_calendar_stays():
    first = Instance([[{0: 1}]], start=datetime.min, unit="hours")
    assert due_in_words(first, 0).endswith("00:00")
    assert due_in_words(Instance([[{0: 0.5}]]), 25) == "2.5"


def test_a_negative_length_is_the_positive_one_with_a_sign():
    assert length_of_time(Instance([[{0: 1}]], unit="hours"), -27) == "-1 d 3 h"
