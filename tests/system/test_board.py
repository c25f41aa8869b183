"""deploy, doctor, monitor and pull, through real mpremote to real MicroPython."""

import json
import re
import shutil
import signal
import subprocess
import time
from contextlib import closing

import pytest

from benchmarks.pico_w.__main__ import report_board
from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from pvtherm.rig.template import template
from pvtherm.store import Store, logbook
from support import ROOT, eventually, program, updating
from support.virtual_board import VirtualBoard

pytestmark = pytest.mark.slow


@pytest.fixture
def rig_file(tmp_path, broker, monkeypatch):
    monkeypatch.setenv("WIFI_PASSWORD", "s3cret")
    text = template("pico_w").replace("mqtt://192.168.1.10:1883", broker.url)
    text = text.replace("sample = 5", "sample = 1").replace("record = 60", "record = 2")
    (tmp_path / "rig.toml").write_text(
        text.replace("pool.ntp.org", "") + "[journal]\nwrite_every = 1\n"
    )
    return tmp_path / "rig.toml"


@pytest.fixture
def board(tmp_path, bytecode, rig_file, cleanup):
    return cleanup(VirtualBoard(tmp_path, bytecode, rig.load(rig_file).board_config()))


@pytest.fixture
def deploy(cli, rig_file, board, caplog):
    def run():
        caplog.clear()
        result = cli("deploy", rig_file, "--port", board.port)
        assert result.code == 0, result.err
        assert "s3cret" not in result.out + caplog.text
        return result.out + caplog.text

    return run


def next_record(watcher):
    """Of those that the board makes now: a 0.1 board's stored ones have a longer interval."""
    count = len(watcher.of("record"))
    return eventually(lambda: [r for r in watcher.of("record")[count:] if r["interval"] == 2])[-1]


def test_deploy_publishes_and_a_slow_redeploy_keeps_the_journal(deploy, board, watcher, rig_file):
    assert re.search(r"rig-1 +USB +[\d:]+ +(799|800|801) +25.0", deploy())
    first = next_record(watcher)
    assert first["time"] == pytest.approx(time.time(), abs=20)
    assert first["temp_module"] == pytest.approx(45, abs=0.2)
    assert watcher.of("status")[-1]["reset_cause"] == "deploy"
    assert abs(board.clock_error()) < 0.3

    rig_file.write_text(rig_file.read_text().replace('"adaptive"', '"king"'))
    assert re.search(r"\b1 of \d+ files to copy", deploy())

    (board.flash / "lib" / "pvrig.img").write_bytes(b"")
    board.bytes_per_second, began = 7000, time.monotonic()
    deploy()
    assert time.monotonic() - began > 8.4  # or the watchdog has not been put to the test
    latest = eventually(
        lambda: next_record(watcher)["model"] == "king" and watcher.of("record")[-1]
    )
    assert latest["log"] == first["log"] and latest["seq"] > first["seq"]
    assert board.watchdog_resets == 0


def files_on(board):
    paths = [path.relative_to(board.flash) for path in board.flash.rglob("*")]
    return sorted(path.as_posix() for path in paths if path.parts[0] != "data")


@pytest.fixture
def old_board(board, broker, rig_file):
    """As release 0.1 deployed it, and with the journal and the learning that 0.1 left."""
    stored = ROOT / "tests" / "fixtures" / "0.1"
    shutil.unpack_archive(stored / "board.zip", board.flash)
    shutil.copytree(stored / "flash", board.flash / "data")
    config = json.loads((board.flash / "rig.json").read_text())
    config["mqtt"] |= {"host": "127.0.0.1", "port": broker.port}
    config["clock"]["ntp"], config["journal"]["write_every"] = "", 1
    config["timing"] = {"sample": 1, "record": 2}
    (board.flash / "rig.json").write_text(json.dumps(config))
    board.cut_power()
    return json.loads((stored / "expected.json").read_text())


def test_a_0_1_board_is_served_as_it_is_and_loses_nothing_in_its_upgrade(
    old_board, board, deploy, cli, watcher, tmp_path
):
    def pulled(name):
        assert cli("pull", "--port", board.port, "--db", tmp_path / name).code == 0
        with closing(Store(str(tmp_path / name))) as store:
            return sorted(store.records("rig-1"), key=lambda record: record["seq"])

    next_record(watcher)
    assert cli("doctor", "--port", board.port).code == 0
    before = pulled("before.db")
    assert len(before) > len(old_board["records"]) and "lib/pvrig/app.mpy" in files_on(board)

    deploy()
    images, rest = ["lib/pvrig.img", "lib/pvrig.img.old"], ["lib/update.key", "main.py", "rig.json"]
    assert files_on(board) == ["lib", *images, *rest, "rig.json.old"]
    assert next_record(watcher)["log"] == before[0]["log"]
    status = watcher.of("status")[-1]
    assert status["coefficients"].items() >= old_board["coefficients"].items()
    assert (status["learning"]["days"], status["limits"]["max_temperature"]) == (1, 70)
    after = pulled("after.db")
    assert after[: len(before)] == before and len(after) > len(before)


def test_a_deploy_that_is_killed_leaves_the_old_firmware_logging(
    old_board, board, deploy, spawn, rig_file, watcher
):
    board.bytes_per_second = 20_000
    first = spawn("deploy", rig_file, "--port", board.port)
    staged = board.flash / "lib" / "pvrig.img.new"
    eventually(lambda: staged.exists() and staged.stat().st_size > 10_000)
    first.send_signal(signal.SIGKILL)
    first.wait()
    board.bytes_per_second = None
    eventually(lambda: board.watchdog_resets, seconds=60)
    assert next_record(watcher)["poa_global"] == pytest.approx(800, abs=2)
    assert "mount_image" not in (board.flash / "main.py").read_text()
    deploy()
    assert not staged.exists()


@pytest.mark.parametrize("replaced", [1, 2, 3])
def test_a_power_cut_between_the_renames_leaves_a_rig_that_logs(
    old_board, board, rig_file, watcher, replaced
):
    for path, content in list(bundle.build(rig.load(rig_file), Key("rig-1")).items())[:replaced]:
        (board.flash / path).write_bytes(content)
    board.cut_power()
    watcher.messages.clear()
    live = eventually(lambda: watcher.of("live")[1:])[-1]
    assert live["poa_global"] == pytest.approx(800, abs=2)


def test_a_broken_config_says_so_and_is_mended(deploy, board, spawn):
    deploy()
    (board.flash / "rig.json").write_text("{")
    (board.flash / "rig.json.old").unlink()
    board.cut_power()
    monitor = spawn("monitor", "--serial", board.port)
    eventually(lambda: "cannot start from rig.json" in monitor.output())
    monitor.terminate()
    monitor.wait()
    assert "USB" in deploy()


def test_doctor_finds_what_is_wrong_and_leaves_the_rig_logging(deploy, board, cli, broker, watcher):
    assert "deploy first" in cli("doctor", "--port", board.port).err
    deploy()
    sound = cli("doctor", "--port", board.port)
    assert [line.split()[0] for line in sound.out.splitlines()] == ["ok"] * 8, sound
    assert next_record(watcher)["flags"] in ([], ["partial"])
    assert watcher.of("status")[-1]["reset_cause"] == "soft_reset"

    board.wiring["faults"] = {"temp_module_1": "pt100_board", "temp_air": "absent"}
    broker.close()
    result = cli("doctor", "--port", board.port)
    faults = [line for line in result.out.splitlines() if line.startswith("FAULT")]
    assert result.code == 1 and len(faults) == 3
    assert "On I2C: 0x48" in faults[0] and "PT100 board" in faults[1] and "broker" in faults[2]


def test_with_no_network_monitor_shows_readings_and_pull_dates_them(
    deploy, board, cli, spawn, rig_file, tmp_path
):
    rig_file.write_text(re.sub(r"(?s)\[wifi\]\nssid.*?(?=\[clock\])", "", rig_file.read_text()))
    deploy()
    board.cut_power()
    powered = time.time()
    monitor = spawn("monitor", "--serial", board.port)
    eventually(lambda: len(re.findall(r"rig-1 +USB +- +(799|800|801)", monitor.output())) >= 4)
    monitor.terminate()
    monitor.wait()
    for _ in range(2):
        assert " pulled" in cli("pull", "--port", board.port, "--db", tmp_path / "a.db").out
    with closing(Store(str(tmp_path / "a.db"))) as store:
        records = list(store.records("rig-1"))
        assert "poa_global: driver ads1115" in logbook.entries(store, "rig-1")[0]["text"]
    assert [r["seq"] for r in records] == list(range(1, len(records) + 1))
    dated_later = [r["time"] for r in records if r["boot"]]
    assert dated_later and all(powered <= moment <= time.time() for moment in dated_later)


def test_the_plain_mpremote_way(cli, board, rig_file, watcher, tmp_path):
    cli("deploy", rig_file, "--to", tmp_path / "out")
    command = [
        program("mpremote"),
        "connect",
        board.port,
        "resume",
        "cp",
        "-r",
        "lib",
        "rig.json",
        "main.py",
        ":",
    ]
    subprocess.run(command, cwd=tmp_path / "out", check=True, timeout=100)
    board.cut_power()
    assert next_record(watcher)["poa_global"] == pytest.approx(800, abs=2)


def test_a_mistyped_network_is_found_though_the_radio_was_joined(deploy, board, cli, rig_file):
    assert "connected" in deploy()
    rig_file.write_text(rig_file.read_text().replace("my-network", "my-netwrok"))
    said = deploy()
    assert "NOT online" in said and "no such network" in said


def test_a_pin_that_this_board_lacks_is_refused_before_anything_changes(board, cli, rig_file):
    board.wiring["missing_pins"] = [16, 17]
    board.cut_power()
    assert "has no pin 16" in cli("deploy", rig_file, "--port", board.port).err
    assert files_on(board) == []


def test_a_0_1_rig_works_against_this_server(board, old_board, spawn, tmp_path):
    serve = spawn("serve", "--port", 0, "--broker-port", 0, "--db", tmp_path / "a.db")
    port = int(eventually(lambda: re.search(r"Broker: .*:(\d+)", serve.output()))[1])
    config = json.loads((board.flash / "rig.json").read_text())
    config["mqtt"]["port"] = port
    (board.flash / "rig.json").write_text(json.dumps(config))
    board.cut_power()
    with closing(Store(str(tmp_path / "a.db"))) as store:
        eventually(lambda: store.devices() and store.devices()[0]["status"].get("clock") == "host")
        eventually(lambda: not store.gaps("rig-1", "bedead52", 1, len(old_board["records"]) + 2, 1))
        assert "firmware: 0.1.0" in logbook.entries(store, "rig-1")[0]["text"]


def test_a_deployed_board_is_updated_over_the_air_and_keeps_its_key_at_the_next_deploy(
    deploy, board, cli, broker, watcher, rig_file
):
    deploy()
    key = (board.flash / "lib" / "update.key").read_bytes()
    rig_file.write_text(rig_file.read_text().replace('"adaptive"', '"king"'))
    result = cli("update", "rig-1", "--rig", rig_file, "--broker", broker.url)
    assert 'model.id: "adaptive" -> "king"' in result.out and result.code == 0
    assert next_record(watcher)["model"] == "king"
    assert re.search(r"\b0 of 4 files to copy", deploy()) and key.decode() not in str(result)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def test_a_damaged_image_gives_way_to_its_spare_and_update_heals_it(
    deploy, board, cli, broker, watcher
):
    deploy()
    image, sound = board.flash / "lib" / "pvrig.img", next_record(watcher)
    flip_a_bit(image)
    board.cut_power()
    eventually(lambda: watcher.of("status")[-1].get("spare_image"), seconds=60)
    assert next_record(watcher)["log"] == sound["log"] and board.watchdog_resets == 0
    assert "has replaced the one that failed" in cli("update", "rig-1", "--broker", broker.url).out
    eventually(lambda: not watcher.of("status")[-1]["spare_image"])
    assert "up to date" in cli("update", "rig-1", "--broker", broker.url).out


@pytest.mark.parametrize("start", ["while True: __import__('time').sleep(0.1)", "import nothing"])
def test_an_image_that_hangs_or_fails_is_started_again_and_deploy_still_works(deploy, board, start):
    deploy()
    (content,) = updating.firmware("pvrig.app", start).values()
    (board.flash / "lib" / "pvrig.img").write_bytes(content)
    board.cut_power()
    starts = board.flash / "data" / "starts.txt"
    eventually(lambda: starts.exists() and starts.read_text() == "2")
    assert board.watchdog_resets == start.startswith("while")
    assert "USB" in deploy()


def test_a_0_2_board_is_updated_over_the_air_and_then_shows_what_it_runs(
    tmp_path, bytecode, cleanup, broker, watcher, cli, monkeypatch
):
    stored = ROOT / "tests" / "fixtures" / "0.2"
    monkeypatch.setenv("PVTHERM_KEYS", str(shutil.copytree(stored / "keys", tmp_path / "keys")))
    shutil.unpack_archive(stored / "board.zip", tmp_path / "old")
    config = json.loads((tmp_path / "old" / "rig.json").read_text())
    config["mqtt"] |= {"host": "127.0.0.1", "port": broker.port}
    config["clock"]["ntp"], config["journal"]["write_every"] = "", 1
    config["timing"] = {"sample": 2, "record": 2}
    (tmp_path / "old" / "rig.json").write_text(json.dumps(config))
    board = cleanup(VirtualBoard(tmp_path, bytecode, config))
    board.wiring["access_point"] = [config["wifi"]["ssid"], config["wifi"]["password"]]
    shutil.copytree(tmp_path / "old", board.flash, dirs_exist_ok=True)
    board.cut_power()
    before, device = next_record(watcher), config["device"]
    assert "mode" not in watcher.of("status")[-1]

    assert "keeps it" in cli("update", device, "--broker", broker.url).out
    assert (
        watcher.of("status")[-1]["mode"] == "full" and next_record(watcher)["log"] == before["log"]
    )
    assert (board.flash / "main.py").read_bytes() == (tmp_path / "old" / "main.py").read_bytes()
    monkeypatch.setenv("WIFI_PASSWORD", config["wifi"]["password"])
    dry_run = cli(
        "update", device, "--rig", stored / "rig.toml", "--dry-run", "--broker", broker.url
    )
    assert "timing.sample: 2 -> 5" in dry_run.out and "firmware" not in dry_run.out


def test_the_emulator_s_benchmark_can_time_the_linked_image(deploy, board, capsys):
    deploy()
    report_board(board.port)
    assert "a TLS session" in capsys.readouterr().out  # its last figure
