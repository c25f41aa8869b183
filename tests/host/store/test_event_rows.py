import pytest

from support.bench import NOON
from support.stored import minutes, write

HOT = "temp_module:over_limit"


def events(store):
    return [(e["seq"], e["state"], e["time"] - NOON) for e in store.events("rig-1")]


@pytest.mark.parametrize(
    "order", [[1, 2, 3, 4, 5], [5, 4, 3, 2, 1], [1, 3, 5, 4, 2], [3, 2, 3, 1, 4, 5]]
)
def test_events_come_from_the_records_in_whatever_order_those_arrive(store, order):
    for seq in order:
        write(store, "record", *minutes(seq, seq, flags=[HOT] * (seq in (2, 3)) + ["partial"]))
    assert events(store) == [(2, "begin", 120), (4, "end", 240)]
    assert "46.1 C" in store.events("rig-1")[0]["seen"]


def test_an_alert_that_ended_among_lost_records_is_not_left_open(store):
    write(store, "record", *minutes(1, 2, flags=[HOT]), *minutes(9, 9))
    store.add_losses("rig-1", "9f3a61c2", [(3, 8)])
    assert events(store) == [(1, "begin", 60), (9, "end", 540)]


def test_a_flag_on_no_field_makes_no_event(store):
    write(store, "record", *minutes(1, 1, flags=["seq:stuck", "model:failed", "stuck"]))
    assert events(store) == []
