"""The reset cause that a board reports, and what survives a restart."""

import runpy

import pytest

from support import ROOT

OFFLINE = {"wifi": None, "mqtt": {}}
BOTH = pytest.mark.parametrize("board", ["pico_w", "esp32"])


def cause(hardware):
    hardware.boot(2)
    return hardware.app.status()["reset_cause"]


@BOTH
@pytest.mark.parametrize("reset", ["power_on", "watchdog", "reset"])
def test_a_hard_reset_is_not_reported_again_after_a_soft_reset(hardware, board, reset):
    hardware.wire(board, **OFFLINE)
    hardware.hard_reset(reset)
    assert [cause(hardware), cause(hardware)] == [reset, "soft_reset"]


@BOTH
def test_a_soft_reset_keeps_the_fraction_of_a_second(hardware, board):
    hardware.wire(board, **OFFLINE)
    hardware.load().app.timekeeper.set(hardware.ms, "host")
    hardware.loop.now += 3.85
    assert hardware.load().app.clock.now_ms() == hardware.ms


def test_a_session_s_watchdog_outlasts_a_slow_handshake(hardware):
    hardware.wire()
    helpers = ROOT / "host" / "pvtherm" / "deploy" / "scripts" / "helpers.py"
    runpy.run_path(helpers, init_globals={"_credit": 90})
    hardware.block(30)
    with pytest.raises(hardware.WatchdogReset):
        hardware.sleep(70)  # abandoned
