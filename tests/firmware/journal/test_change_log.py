import json

import pytest

from pvtherm import rig
from support.bench import NOON, Bench


def changes(bench, after=0):
    bench.app.outbox.resend_changes()
    found = bench.app.outbox.take_changes()
    return [(c["seq"], c["name"], c["value"]) for c in found if c["n"] > after]


def command(bench, name, **fields):
    assert bench.app.handle_command(
        json.dumps({"id": str(fields), "command": name} | fields).encode()
    )["ok"]


def test_each_change_is_logged_once_with_the_first_record_that_it_applies_to(tmp_path):
    first = Bench(tmp_path)
    first.run(150)
    initial_count = len(changes(first))
    command(first, "set_alerts", limits={"hotter": 9})
    command(first, "set_timing", sample=10)
    first.run(90)
    sensors = rig.reference()["sensor"]
    certificate = {"gain": 1.02, "serial": "CMP11 170432", "calibrated": "2026-11-30"}
    sensors[0] |= certificate
    for _ in range(2):
        again = Bench(tmp_path, start=NOON + 240, sensor=sensors)
    alerts, timing, sensor = changes(again, after=initial_count)
    assert alerts[:2] == (3, "alerts") and alerts[2]["hotter"] == 9
    assert timing == (4, "timing", {"sample": 10, "record": 60})
    assert sensor[:2] == (5, "poa_global") and sensor[2].items() >= certificate.items()


def test_no_password_is_logged(tmp_path):
    mqtt = {"broker": "mqtt://me:hunter2@127.0.0.1:1"}
    bench = Bench(tmp_path, mqtt=mqtt, wifi={"ssid": "lab", "password": "hunter3"})
    assert changes(bench) and "hunter" not in (tmp_path / "history.jsonl").read_text()


@pytest.mark.slow
def test_a_long_history_restarts_from_the_current_settings(tmp_path):
    bench = Bench(tmp_path)
    bench.run(60)
    setting_count = len(changes(bench))
    for n in range(200):
        command(bench, "set_alerts", limits={"hotter": 5 + n / 10})
    again = Bench(tmp_path, start=NOON + 60)
    assert again.app.status()["journal"]["history"] == [
        setting_count + 201,
        2 * setting_count + 200,
    ]
    assert len(changes(again)) == setting_count


def test_a_damaged_line_is_skipped_and_the_others_are_kept(tmp_path):
    bench = Bench(tmp_path)
    bench.run(60)
    whole, path = changes(bench), tmp_path / "history.jsonl"
    path.write_bytes(b"\xff" + path.read_bytes()[1:])
    assert changes(bench) == whole[1:]
