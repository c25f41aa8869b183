"""The forms that a time may take, and the range of read_database."""

import math
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import read_database, stored_rig
from pvtherm.analysis.times import floor_seconds, to_timestamp
from pvtherm.store import Selection, Store
from support import stored

MIDNIGHT = 1740787200  # date -u -d 2025-03-01 +%s
NANOSECOND = pd.Timedelta(1, "ns")

WITH_A_ZONE = [
    MIDNIGHT,
    float(MIDNIGHT),
    np.int32(MIDNIGHT),
    np.uint64(MIDNIGHT),
    np.float64(MIDNIGHT),
    datetime(2025, 2, 28, 17, tzinfo=timezone(timedelta(hours=-7))),
    pd.Timestamp("2025-03-01 09:00", tz="Asia/Tokyo"),
    "2025-03-01T00:00:00Z",
    "2025-03-01 05:30+05:30",
]
WITHOUT_A_ZONE = [
    date(2025, 3, 1),
    datetime(2025, 3, 1),
    pd.Timestamp("2025-03-01"),
    np.datetime64("2025-03-01"),
    np.datetime64("2025-03-01T00:00", "ns"),
    "2025-03-01",
    "2025-03",
    "20250301T0000",
    " 2025-03-01 00:00:00.000\n",
    np.str_("2025-02-28T24:00"),
]
NOT_TIMES = [
    *(pd.NaT, np.datetime64("NaT"), pd.NA, math.nan, math.inf, True, np.True_, 1j),
    *(1000 * MIDNIGHT, 10**9 * MIDNIGHT, -1e18, 10**400, np.datetime64("20250-03-01")),
    *("", "NaT", "now", "01/03/2025", "1 March 2025", "2025-02-30", "2025-03-01+02:00"),
    *(str(MIDNIGHT), "1701011200000", b"2025-03-01", [MIDNIGHT], np.array([1, 2])),
    *(time(12), timedelta(days=1), pd.Timedelta("1h"), np.timedelta64(1, "s")),
]


def short(value):
    return repr(value)[:40]


@pytest.fixture(scope="module")
def rigs(tmp_path_factory):
    """A database with a record each minute, from 2 minutes before MIDNIGHT to 3 after."""
    path = tmp_path_factory.mktemp("times") / "rigs.db"
    with closing(Store(str(path), create=True)) as store:
        stored.write(store, "record", *stored.minutes(1, 6, start=MIDNIGHT - 180))
    return path


def minutes(database, start=None, end=None):
    times = read_database(database, "rig-1", start, end).index
    return [(each.timestamp() - MIDNIGHT) / 60 for each in times]


@pytest.mark.parametrize("value", WITH_A_ZONE + WITHOUT_A_ZONE, ids=short)
def test_every_form_excludes_the_start_and_includes_the_end(rigs, value):
    assert minutes(rigs, start=value) == [1, 2, 3]
    assert minutes(rigs, end=value) == [-2, -1, 0]


@pytest.mark.parametrize("value", WITH_A_ZONE + WITHOUT_A_ZONE, ids=short)
def test_the_zone_moves_only_a_time_that_has_none(value):
    result = to_timestamp(value, "Europe/Berlin")
    has_zone = any(value is each for each in WITH_A_ZONE)
    assert result.isoformat() == f"2025-03-01T0{int(has_zone)}:00:00+01:00"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("just_before", "just_after"),
    [
        (MIDNIGHT - 0.4, MIDNIGHT + 0.6),
        (math.nextafter(MIDNIGHT, 0), math.nextafter(MIDNIGHT, math.inf)),
        (pd.Timestamp("2025-03-01") - NANOSECOND, pd.Timestamp("2025-03-01") + NANOSECOND),
        (np.datetime64(10**9 * MIDNIGHT - 1, "ns"), np.datetime64(10**9 * MIDNIGHT + 1, "ns")),
        ("2025-02-28T23:59:59.9999999999", "2025-03-01T00:00:00.9999999999"),
    ],
)
def test_the_range_is_exact_with_fractions_of_a_second(database, store, just_before, just_after):
    stored.write(store, "record", *stored.minutes(1, 3, start=MIDNIGHT - 120))
    assert minutes(database, just_before, just_after) == [0]
    assert minutes(database, start=just_after) == [1]
    assert minutes(database, end=just_before) == [-1]


def test_a_range_inside_one_second_is_empty_and_no_error(rigs):
    assert minutes(rigs, MIDNIGHT + 0.2, MIDNIGHT + 0.7) == []


def test_distant_limits_select_everything(rigs):
    assert len(minutes(rigs, 0, 9_999_999_999)) == len(minutes(rigs, date.min, datetime.max)) == 6
    assert minutes(rigs, end=0) == []


def test_a_float_keeps_its_decimal_fraction_and_whole_seconds_round_down():
    assert to_timestamp(MIDNIGHT + 0.1, UTC).microsecond == 100_000
    assert floor_seconds(to_timestamp(-0.5, "+02:00")) == -1


@pytest.mark.parametrize("value", NOT_TIMES, ids=short)
def test_anything_else_is_refused_by_name(rigs, value):
    for name in "start", "end":
        with pytest.raises(ValueError, match=f"^{name}: .* is not a valid time: give Unix seconds"):
            read_database(rigs, "rig-1", **{name: value})


@pytest.mark.parametrize("start", [MIDNIGHT, MIDNIGHT + 0.5, "2025-03-02"])
def test_the_start_must_be_before_the_end(rigs, start):
    with pytest.raises(ValueError, match=r"must be before end \(2025-03-01 00:00:00\+00:00\)"):
        read_database(rigs, "rig-1", start, date(2025, 3, 1))


@pytest.mark.parametrize("value", ["2025-03-30 02:30", "2025-10-26 02:30"])
def test_a_skipped_or_repeated_local_time_needs_its_offset(value):
    with pytest.raises(ValueError, match="daylight saving skips or repeats"):
        to_timestamp(value, "Europe/Berlin")
    assert to_timestamp(value + "+01:00", "Europe/Berlin") == pd.Timestamp(value[:10] + " 01:30Z")


def test_a_backward_range_from_the_web_page_has_no_records(rigs):
    with pytest.raises(stored_rig.NoRecords):
        stored_rig.load(str(rigs), Selection("rig-1", MIDNIGHT, MIDNIGHT - 60))
