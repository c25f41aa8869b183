import asyncio
import time
from contextlib import closing
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvrig.clock import calendar
from pvrig.clock.ds3231 import Ds3231
from support.bench import NOON, Bench
from support.virtual_loop import VirtualLoop

DS3231 = {"clock": {"ds3231": True}}


def unset(board):
    board.rtc_error = None


@given(st.integers(0, calendar.LATEST - 1) | st.sampled_from([1835395199, 1835395200, 1861919999]))
def test_the_calendar_agrees_with_cpython_s(unix):
    expected = time.gmtime(unix)
    assert calendar.from_unix(unix) == (*expected[:3], expected.tm_wday, *expected[3:6])
    assert calendar.to_unix(*expected[:6]) == unix


def test_records_made_with_the_clock_unset_get_their_time_once_it_is_known(tmp_path):
    rig = Bench(tmp_path, prepare=unset)
    assert [r["time"] for r in rig.run(150)] == [None, None]
    rig.app.timekeeper.set(rig.clock.ms, "ntp")
    rig.run(90)
    assert [r["time"] - NOON for r in rig.records()] == [60, 120, 180, 240]
    assert [r["time"] - NOON for r in Bench(tmp_path).records()] == [60, 120, 180, 240]


def test_the_time_may_come_in_the_middle_of_a_sample(tmp_path):
    rig = Bench(tmp_path, prepare=unset)

    def air(seconds):
        if seconds > 59 and not rig.app.clock.is_set():
            rig.app.timekeeper.set(rig.clock.ms, "ntp")
        return 25

    rig.weather.values["temp_air"] = air
    assert [r["time"] - NOON for r in rig.run(120)] == [60, 120]


def test_another_boot_s_records_stay_undated(tmp_path):
    Bench(tmp_path, prepare=unset).run(60)
    rig = Bench(tmp_path, start=NOON + 3600, prepare=unset)
    rig.run(60)
    rig.app.timekeeper.set(rig.clock.ms, "ntp")
    assert [r["time"] for r in rig.records()] == [None, NOON + 3660]


@pytest.mark.parametrize("step", [19 * 86400, -3600, 45, -45])
def test_a_step_is_flagged_and_disturbs_neither_model_nor_order(tmp_path_factory, step):
    steady, stepped = (Bench(tmp_path_factory.mktemp("rig")) for _ in range(2))
    for rig in (steady, stepped):
        rig.run(80)
        rig.weather.values["poa_global"] = 100
    stepped.app.timekeeper.set(stepped.clock.ms + 1000 * step, "ntp")
    steady.run(200)
    records = stepped.run(200)
    assert ["clock_step" in r["flags"] for r in records] == [True] + [False] * (len(records) - 1)
    assert [r["time"] - records[0]["time"] for r in records] == [
        60 * n for n in range(len(records))
    ]
    assert stepped.app.recorder.live()["temp_predicted"] == pytest.approx(
        steady.app.recorder.live()["temp_predicted"], abs=0.05
    )


def test_drift_is_corrected_without_a_flag(tmp_path):
    rig = Bench(tmp_path)
    rig.run(20)
    rig.app.timekeeper.set(rig.clock.ms + 900, "ntp")
    assert [r["flags"] for r in rig.run(101)] == [[], []]


def test_the_ds3231_is_written_as_its_datasheet_shows_and_counts_on(tmp_path):
    rig = Bench(tmp_path, **DS3231)
    chip = Ds3231(rig.board.buses)
    assert chip.read() is None
    chip.write(NOON + 8 * 3600 + 309)
    assert rig.board.buses.ds3231.registers[:7].hex(" ") == "09 05 20 05 18 12 26"
    rig.clock.ms += 100 * 86400_000
    assert chip.read() == NOON + 8 * 3600 + 309 + 100 * 86400


@pytest.mark.parametrize(
    ("status", "fault", "source"),
    [(0, None, "ds3231"), (0x80, None, "unset"), (0, "absent", "unset")],
)
def test_only_a_ds3231_that_never_stopped_sets_the_clock(tmp_path, status, fault, source):
    def prepare(board):
        unset(board)
        board.buses.ds3231.set(NOON)
        board.buses.ds3231.registers[15], board.buses.ds3231.fault = status, fault

    rig = Bench(tmp_path, prepare=prepare, **DS3231)
    assert rig.app.clock.source == source
    assert [(r["time"], r["flags"]) for r in rig.run(60)] == [
        (NOON + 60 if source != "unset" else None, [])
    ]


def test_tls_borrows_the_last_known_time_but_records_do_not(tmp_path, certificates):
    mqtt = {"broker": "mqtts://127.0.0.1:1", "ca": str(certificates / "ca.crt")}
    Bench(tmp_path, mqtt=mqtt).app.timekeeper.set(1000 * NOON, "host")
    rig = Bench(tmp_path, start=NOON + 86400, prepare=unset, mqtt=mqtt)
    assert rig.board.time_ms() == 1000 * NOON and rig.run(60)[0]["time"] is None
    after_soft_reset = Bench(tmp_path, start=NOON + 120, mqtt=mqtt)
    assert after_soft_reset.app.clock.source == "unset"


@pytest.mark.parametrize("fraction_ms", [0, 400, 600, 999])
def test_dating_never_puts_a_record_in_the_future_or_after_the_next(tmp_path, fraction_ms):
    rig = Bench(tmp_path, prepare=unset, timing={"sample": 1, "record": 1})
    rig.run(3)
    now_ms = 1000 * (NOON + 3) + fraction_ms
    rig.app.timekeeper.set(now_ms + rig.board.uptime_ms() - 3000, "host")
    assert max(record["time"] for record in rig.records()) <= now_ms / 1000
    rig.run(3)
    times = [record["time"] for record in rig.records()]
    assert len(times) >= 5 and times == sorted(set(times))


def run_timekeeper(rig, answer, seconds):
    """Return the times at which NTP was asked. `answer` maps the true time to the server's."""
    asked = []

    async def time_ms(server):
        asked.append(loop.now)
        return answer(rig.clock.ms)

    def advance_clock():
        rig.clock.ms = 1000 * NOON + round(1000 * loop.now)

    rig.board.network.time_ms = time_ms
    with closing(VirtualLoop()) as loop, pytest.raises(TimeoutError):
        loop.on_advance = advance_clock
        loop.run_until_complete(asyncio.wait_for(rig.app.timekeeper.run(), seconds))
    return asked


def test_ntp_retries_back_off_and_are_at_least_15_s_apart(tmp_path):
    def refuse(_):
        raise OSError("a kiss of death")

    asked = run_timekeeper(Bench(tmp_path, prepare=unset), refuse, 7200)
    gaps = [later - earlier for earlier, later in pairwise(asked)]
    assert gaps == sorted(gaps) and gaps[0] >= 15 and len(asked) < 15


def test_ntp_sets_the_hardware_clocks_as_a_second_begins(tmp_path):
    rig, errors = Bench(tmp_path, prepare=unset), []
    rig.board.set_time = lambda unix: errors.append(1000 * unix - (rig.clock.ms + 300))
    run_timekeeper(rig, lambda now: now + 300, 10)
    assert errors == [0] and rig.app.clock.now_ms() == rig.clock.ms + 300


@pytest.mark.parametrize("clock", [{}, DS3231])
def test_a_time_from_the_collector_keeps_its_source_after_a_restart(tmp_path, clock):
    for source, after_restart in (("host", "host"), ("usb", "rtc")):
        Bench(tmp_path, **clock).app.timekeeper.set(1000 * NOON, source)
        assert Bench(tmp_path, **clock).app.status()["clock"] == after_restart
