import random
from datetime import UTC, datetime, timedelta

import pytest

from jaxfjsp import InputError, Instance
from jaxfjsp.shop.timeline.dates import Clock
from jaxfjsp.shop.timeline.orders import Order, orders
from tests.handmade import example_result
from tests.handmade_rich import MONDAY, axle_result


def clock(time=1, unit="minutes", start=MONDAY):
    return Clock.of(Instance([[{0: time}]], start=start, unit=unit))


def test_a_clock_needs_a_start_and_a_unit():
    assert (clock(unit=None), clock(start=None)) == (None, None)
    assert clock(0.25, "hours") == Clock(MONDAY, timedelta(seconds=36))


@pytest.mark.parametrize("unit", ["seconds", "minutes", "hours", "days"])
def test_the_finest_ticks_come_back_exactly(unit):
    finest, rng = clock(0.000001, unit), random.Random(0)
    assert finest.to_datetime(10**9) == MONDAY + timedelta(**{unit: 1000})
    times = [rng.randint(-(10**9), 10**9) for _ in range(500)]
    assert [finest.to_ticks(finest.to_datetime(time)) for time in times] == times


@pytest.mark.parametrize(("seconds", "down", "up"), [(90, 1, 2), (-90, -2, -1)])
def test_a_date_between_ticks_is_rounded_only_on_request(seconds, down, up):
    moment = MONDAY + timedelta(seconds=seconds)
    assert (clock().to_ticks(moment, "down"), clock().to_ticks(moment, "up")) == (down, up)
    assert clock().to_ticks(MONDAY, "up") == 0
    with pytest.raises(InputError, match="steps of 0:01:00"):
        clock().to_ticks(moment)


def test_time_zones_and_dates_past_the_calendar_are_refused():
    with pytest.raises(InputError, match="time zone"):
        clock().to_ticks(datetime(2027, 3, 1, tzinfo=UTC))
    with pytest.raises(InputError, match="years 1 to 9999"):
        clock(unit="days").to_datetime(10**9)


def test_an_order_is_complete_when_its_last_pause_and_piece_are_over():
    result = axle_result()
    found = orders(result.instance, result.pick())
    assert found == [Order("Plate", 9, 12, 16, -4, 1), Order("Axle", 0, 18, 15, 3, 2)]
    assert [order.tardiness for order in found] == [0, 3]


def test_an_order_without_a_due_date_is_never_late():
    result = example_result()
    first = orders(result.instance, result.pick())[0]
    assert (first.due, first.lateness, first.tardiness) == (None, None, 0)
