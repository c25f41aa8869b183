import pytest

from pvtherm.collector.damping import Damper
from pvtherm.collector.notice import Notice

HOUR, DAY = 3600, 86400


def sent(spells, until):
    """The time and text of each notice, for a problem that is open during the `spells`."""
    damper, was_open, found = Damper(), False, []
    for now in range(0, until, 20):
        if (is_open := any(a <= now < b for a, b in spells)) != was_open:
            notice = Notice("k/rig/", *(("down.", "warning") if is_open else ("up.", "success")))
            found += [(now, each.text) for each in [damper.passed(notice, now)] if each]
        found += [(now, each.text) for each in damper.settled(now)]
        was_open = is_open
    return found


@pytest.mark.parametrize("last", ["up.", "down."])
def test_quick_flapping_gives_one_notice_and_then_the_state_in_which_it_settles(last):
    spells = [(t, t + 40) for t in range(0, HOUR, 60)] + [(HOUR, DAY)] * (last == "down.")
    *_, (_, flapping), (time, settled) = notices = sent(spells, 3 * HOUR)
    assert len(notices) == 4 and "comes and goes" in flapping
    assert settled.startswith(last) and time <= 1.5 * HOUR


def test_a_rig_that_dies_each_night_is_quiet_until_it_stays_dead():
    nights = [(n * DAY, n * DAY + 10 * HOUR) for n in range(9)]
    *_, (time, text) = notices = sent([*nights, (9 * DAY, 20 * DAY)], 11 * DAY)
    assert len(notices) == 6 and text.startswith("down.") and time == 9 * DAY + 15 * HOUR


def test_outages_that_are_days_apart_are_all_notified_at_once():
    spells = [(n * DAY, n * DAY + HOUR) for n in (0, 2, 4, 6)]
    assert [time for time, _ in sent(spells, 7 * DAY)] == [t for each in spells for t in each]
