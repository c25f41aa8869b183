import asyncio
import json
from pathlib import Path

import pytest

from support.bench import NOON

OFFLINE = {"wifi": None, "mqtt": {}}


def records(hardware):
    return list(hardware.app.journal.records())


@pytest.mark.parametrize("board", ["pico_w", "pico_2_w", "esp32", "esp32_s3"])
def test_every_board_logs_the_same_time_across_the_wrap_of_its_ticks(hardware, capsys, board):
    hardware.wire(board, **OFFLINE)
    hardware.ticks_at_start = 2**30 - 90_000
    hardware.load().app.timekeeper.set(1000 * NOON, "host")
    assert hardware.boot(185) == "repl"
    assert [(r["time"] - NOON, r["flags"]) for r in records(hardware)] == [
        (60, []),
        (120, []),
        (180, []),
    ]
    assert records(hardware)[0]["temp_module"] == pytest.approx(45, abs=0.1)
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines() if line[0] == "{"]
    assert len(printed) >= 35 and printed[-1]["poa_global"] == pytest.approx(800, abs=2)


@pytest.mark.parametrize("board", ["pico_w", "esp32"])
def test_a_board_s_date_at_power_on_is_not_believed(hardware, board):
    hardware.wire(board, **OFFLINE)
    hardware.boot(65)
    assert [(r["time"], r["uptime"]) for r in records(hardware)] == [(None, 60)]


@pytest.mark.parametrize(
    ("task", "owner", "method"),
    [
        ("sampler", "pvrig.sensors.sht4x.Sht4x", "read"),
        ("uplink", "pvrig.boards.wifi.Wifi", "join"),
        ("clock", "pvrig.clock.timekeeper.Timekeeper", "_sync_ntp"),
    ],
)
def test_a_stalled_task_brings_a_reset_whose_cause_is_published(
    hardware, monkeypatch, task, owner, method
):
    hardware.wire()
    hardware.world.access_point = None
    with monkeypatch.context() as patch:
        patch.setattr(f"{owner}.{method}", lambda _: asyncio.Event().wait())
        assert hardware.boot(300) == "watchdog"
    assert hardware.boot(300) == "repl"
    assert (
        hardware.app.status().items()
        >= {"reset_cause": "watchdog", "last_crash": f"stalled: {task}"}.items()
    )


@pytest.mark.parametrize("board", ["pico_w", "esp32"])
@pytest.mark.parametrize(("seconds", "end"), [(30, "repl"), (200, "watchdog")])
def test_a_slow_handshake_is_waited_for_and_a_hang_is_not(
    hardware, monkeypatch, board, seconds, end
):
    async def handshake(*_, **__):
        hardware.block(seconds)
        raise OSError("the handshake failed")

    hardware.wire(board)
    monkeypatch.setattr(asyncio, "open_connection", handshake)
    assert hardware.boot(600) == end


def test_a_crash_is_saved_and_the_restart_keeps_the_clock(hardware, monkeypatch):
    hardware.wire(**OFFLINE)
    hardware.load().app.timekeeper.set(1000 * NOON, "host")
    with monkeypatch.context() as patch:
        patch.setattr("pvrig.measure.averager.Averager.add", lambda *_: 1 / 0)
        assert hardware.boot(60) == "soft reset"
    hardware.boot(70)
    assert hardware.app.status()["reset_cause"] == "crash"
    assert "ZeroDivisionError" in hardware.app.status()["last_crash"]
    assert records(hardware)[0]["time"] == NOON + 60


def test_after_ctrl_c_the_watchdog_allows_15_minutes_at_the_repl(hardware):
    hardware.wire(**OFFLINE)
    assert hardware.boot(10) == "repl"
    hardware.sleep(890)
    with pytest.raises(hardware.WatchdogReset):
        hardware.sleep(30)


@pytest.mark.parametrize("content", ["{", '{"version": 1}', '{"version": 2}', None])
def test_a_broken_config_says_why_and_arms_no_watchdog(hardware, capsys, content):
    if content:
        Path("rig.json").write_text(content)
    assert hardware.boot(60) == "soft reset"
    assert "rig.json" in capsys.readouterr().out and not hardware.world.kept["watchdog"]
    assert hardware.boot(2) == "repl"


@pytest.mark.parametrize(("fault", "flashes"), [(None, 2), ("open", 3)])
def test_the_led_distinguishes_offline_from_a_sensor_fault(hardware, fault, flashes):
    hardware.wire(**OFFLINE)
    hardware.world.buses.chips["temp_module_1"].fault = fault
    hardware.loop.call_at(17.95, lambda: hardware.world.pins["LED"].history.clear())
    hardware.boot(19.5)
    assert hardware.world.pins["LED"].history == [1, 0] * flashes


def test_chips_of_both_spi_modes_rs485_and_one_wire_work_together(hardware):
    sensors = [
        {"quantity": "temp_module", "driver": "max31855", "cs": 17},
        {"quantity": "temp_module", "driver": "max31856", "cs": 20},
        {"quantity": "temp_module", "driver": "ds18b20", "pin": 22},
        {"quantity": "poa_global", "driver": "modbus", "profile": "hukseflux"},
        {"quantity": "wind_speed", "driver": "pulse", "preset": "davis_6410", "pin": 15},
    ]
    line = {"tx": 0, "rx": 1, "de": 2, "baud": 19200, "parity": "even"}
    hardware.wire(sensor=sensors, rs485=line, **OFFLINE)
    hardware.boot(65)
    expected = {"temp_module_1": 45, "temp_module_2": 45, "temp_module_3": 45}
    expected |= {"poa_global": 800, "wind_speed": 2}
    assert {name: records(hardware)[0][name] for name in expected} == pytest.approx(
        expected, abs=0.15
    )
