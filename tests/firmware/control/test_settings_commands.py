import json

import pytest

from pvrig.app import Reboot
from support.bench import NOON, Bench


def send(rig, command, **fields):
    return rig.app.handle_command(
        json.dumps({"id": command + str(fields)[:50], "command": command, **fields}).encode(),
    )


def settings(rig):
    status = rig.app.status()
    return (
        status["model"],
        status["coefficients"],
        status["timing"],
        status["limits"],
        status["learning"],
    )


def test_changes_take_effect_and_are_kept_over_a_reboot(tmp_path):
    rig = Bench(tmp_path)
    rig.run(45)
    assert send(rig, "set_model", model="ross", coefficients={"k": 0.02})["ok"]
    assert send(rig, "set_timing", sample=10, record=120)["ok"]
    assert send(rig, "set_alerts", limits={"max_temperature": 40})["ok"]
    assert send(rig, "freeze", frozen=True)["ok"]
    straddling, *_, last = rig.run(315)
    assert (straddling["interval"], straddling["temp_predicted"]) == (60, None)
    assert (last["time"] - NOON, last["interval"], last["model"]) == (360, 120, "ross")
    assert last["temp_predicted"] == pytest.approx(41, abs=0.05)
    assert last["flags"] == ["temp_module:over_limit"]
    assert settings(Bench(tmp_path)) == settings(rig) and settings(rig)[4]["frozen"]


def test_editing_the_rig_file_overrides_a_command(tmp_path):
    send(Bench(tmp_path), "set_model", model="ross")
    assert settings(Bench(tmp_path, model={"id": "king"}))[0] == "king"


@pytest.mark.parametrize(
    ("command", "fields"),
    [
        ("set_model", {"model": "__import__('os')"}),
        ("set_model", {"model": "king", "coefficients": {"a": -3, "b": 9}}),
        ("set_model", {"model": "king", "coefficients": [1]}),
        ("set_timing", {"sample": 7}),
        ("set_timing", {"sample": 0}),
        ("set_timing", {"record": "60"}),
        ("set_alerts", {"limits": {"hotter": 5, "max_temperature": 1e9}}),
        ("freeze", {"frozen": "yes"}),
    ],
)
def test_a_refused_command_changes_nothing(tmp_path, command, fields):
    rig = Bench(tmp_path)
    before = settings(rig)
    assert send(rig, command, **fields)["error"]
    assert settings(rig) == settings(Bench(tmp_path)) == before


def test_the_rig_file_can_switch_remote_control_off(tmp_path):
    rig = Bench(tmp_path, mqtt={"remote_control": False})
    assert "off" in send(rig, "reboot")["error"]
    assert send(rig, "resend", log=rig.app.journal.log, ranges=[])["ok"]


def test_a_reboot_waits_for_the_record_and_is_not_repeated(tmp_path):
    rig = Bench(tmp_path)
    send(rig, "reboot")
    with pytest.raises(Reboot):
        rig.run(120)
    again = Bench(tmp_path, start=NOON + 60)
    assert send(again, "reboot")["ok"] and [r["seq"] for r in again.run(120)] == [2, 3]


@pytest.mark.slow
def test_learning_can_be_seeded_frozen_relearnt_and_reset(tmp_path):
    rig = Bench(tmp_path, timing={"sample": 300, "record": 300})
    rig.weather.values["poa_global"] = lambda t: 800 + t % 977 / 10 if t % 86400 < 20000 else 0
    rig.weather.values["temp_module"] = lambda t: 49 + t % 911 / 900 if t % 86400 < 20000 else 24
    rig.weather.values["temp_air"] = lambda t: 25 + t % 907 / 900
    rig.weather.values["wind_speed"] = lambda t: 2 + t % 919 / 900
    send(rig, "set_model", model="adaptive", coefficients={"u0": 28})
    send(rig, "freeze", frozen=True)
    rig.run(86400)
    assert settings(rig)[1]["u0"] == 28
    send(rig, "freeze", frozen=False)
    rig.run(86400)
    learnt = settings(rig)[1]["u0"]
    send(rig, "relearn")
    assert (settings(rig)[1]["u0"], settings(rig)[4]["days"]) == (learnt, 0) and learnt != 28
    send(rig, "relearn", reset=True)
    assert settings(rig)[1]["u0"] == 28
