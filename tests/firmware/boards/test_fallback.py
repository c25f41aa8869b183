"""A rig that keeps failing falls back to light mode, and can be sent back."""

import asyncio
import json
import sys

import pytest

OFFLINE = {"wifi": None, "mqtt": {}}
LEARNER = "pvrig.thermal.learner.Learner.predict_row"


def mode(hardware):
    status = hardware.app.status()
    return status["mode"], status["mode_reason"], status["fell_back"]


def abort(hardware):
    raise sys.modules["machine"].HardReset  # as an ESP32's panic, which Python never sees


@pytest.mark.parametrize("board", ["pico_w", "esp32"])
@pytest.mark.parametrize(
    ("fail", "reason"),
    [
        (lambda hardware: bytes(2**60), "it kept running out of memory"),
        (lambda hardware: 1 / 0, "it kept crashing"),
        (abort, "it kept crashing"),
        (lambda hardware: hardware.block(200), "it kept hanging"),
    ],
)
def test_three_failures_bring_light_mode_which_lasts(hardware, monkeypatch, board, fail, reason):
    hardware.wire(board, **OFFLINE)
    monkeypatch.setattr(LEARNER, lambda *_: fail(hardware))
    assert "repl" not in [hardware.boot(300) for _ in range(3)]
    assert hardware.boot(130) == "repl" and hardware.app.journal.last == 2
    hardware.hard_reset("power_on")
    hardware.boot(2)
    assert mode(hardware) == ("light", reason, True)
    history = [c["value"] for c in hardware.app.outbox.take_changes() if c["name"] == "mode"]
    assert history[-1] == f"light, since {reason}"


def test_power_cuts_and_visits_are_not_failures(hardware):
    hardware.wire(**OFFLINE)
    for reset in 3 * ["power_on", "reset", "watchdog", None]:
        assert hardware.boot(2) == "repl"
        if reset:
            hardware.hard_reset(reset)
    assert mode(hardware) == ("full", None, False)


@pytest.mark.slow
def test_failures_hours_apart_do_not_add_up(hardware, monkeypatch):
    hardware.wire(timing={"sample": 600, "record": 600}, **OFFLINE)
    for seconds in (700, 700, 7 * 3600, 700):
        with monkeypatch.context() as patch:
            hardware.loop.call_later(seconds - 200, patch.setattr, LEARNER, lambda *_: 1 / 0)
            assert hardware.boot(seconds + 600) == "soft reset"
    hardware.boot(2)
    assert mode(hardware)[0] == "full"


def test_it_keeps_what_it_had_learnt_and_can_be_sent_back(hardware, monkeypatch):
    hardware.wire(**OFFLINE)
    monitor = hardware.load().app.recorder.modules[0].monitor
    monitor.learner.progress.values[0], monitor.learner.progress.days = 31.5, 40
    monitor.save()
    with monkeypatch.context() as patch:
        patch.setattr(LEARNER, lambda *_: 1 / 0)
        for _ in range(3):
            hardware.boot(100)
    command = json.dumps({"id": "1", "command": "set_mode", "mode": "full"}).encode()
    hardware.loop.call_later(70, lambda: hardware.app.handle_command(command))
    assert hardware.boot(200) == "soft reset"
    assert hardware.app.status()["coefficients"] == {"u0": 31.5, "u1": 4, "c": 12, "q": 50}
    hardware.boot(2)
    assert mode(hardware) == ("full", None, False)
    assert hardware.app.status()["learning"]["days"] == 40


@pytest.mark.parametrize(
    ("psram", "changes", "expected"), [(0, {}, "light"), (0, OFFLINE, "full"), (2**22, {}, "full")]
)
def test_an_esp32_with_wi_fi_and_no_psram_starts_in_light_mode(hardware, psram, changes, expected):
    hardware.wire("esp32", mode="full", **changes)
    hardware.world.psram = psram
    app = hardware.load().app
    assert app.status()["mode"] == expected
    assert ("no PSRAM" in (app.status()["mode_reason"] or "")) == (expected == "light")
    reply = app.handle_command(b'{"id": "1", "command": "set_mode", "mode": "full"}')
    assert reply["ok"] == (expected == "full")


@pytest.mark.slow
def test_a_radio_that_aborts_the_chip_leaves_a_rig_that_mostly_logs(hardware, monkeypatch):
    hardware.wire("esp32")
    monkeypatch.setattr(asyncio, "open_connection", lambda *_, **__: abort(hardware))
    while hardware.loop.now < 7200:
        assert hardware.boot(4000) == "reset"
    assert hardware.app.journal.last >= 0.97 * hardware.loop.now / 60


@pytest.mark.parametrize("offset", range(20, 1900, 131))
def test_a_damaged_rig_json_is_replaced_by_its_spare(hardware, tmp_path, offset):
    hardware.wire(**OFFLINE)
    hardware.boot(2)
    sound = (tmp_path / "rig.json").read_bytes()
    damaged = bytearray(sound)
    damaged[offset % (len(sound) - 18)] ^= 1
    (tmp_path / "rig.json").write_bytes(damaged)
    assert [hardware.boot(70), hardware.boot(70)] == ["soft reset", "repl"]
    assert (tmp_path / "rig.json").read_bytes() == sound and hardware.app.journal.last == 1
    assert hardware.app.status()["damaged"] == ["rig.json"]
