"""A flipped bit in any file on the flash never stops the logger, or changes what it says."""

import json
import random
import shutil

import pytest

from pvrig.control.update_files import KEY
from pvrig.journal import flash
from pvtherm import rig
from pvtherm.deploy.keys import Key
from pvtherm.mqtt import messages
from support import sample
from support.bench import NOON, Bench

pytestmark = pytest.mark.slow


def flipped_copies(source, target, count):
    """Yield each file's name `count` times, with one bit of it flipped in a fresh copy."""
    for path in sorted(p.relative_to(source) for p in source.rglob("*") if p.is_file()):
        draw = random.Random(str(path))
        for _ in range(count if path.name != "board.json" else 0):  # which is the simulator's
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(source, target)
            content = bytearray((target / path).read_bytes())
            content[draw.randrange(len(content))] ^= 1 << draw.randrange(8)
            (target / path).write_bytes(content)
            yield path.as_posix()


def status_of(bench):
    text = "".join(bench.app.uplink.encode(bench.app.status() | {"online": True}))
    return messages.parse(f"pvtherm/{bench.config['device']}/status", text.encode())[1]


@pytest.mark.parametrize("mode", ["full", "light"])
def test_a_damaged_file_is_set_aside_and_reported_and_never_believed(tmp_path, mode):
    source, changes = tmp_path / "sound", {"mode": mode, "timing": {"sample": 60}}
    (source / "lib").mkdir(parents=True)
    (source / KEY).write_bytes(Key("rig-1").board_file())
    Bench(source).app.recorder.save()
    first = Bench(source, **changes)
    for command in ({"command": "set_alerts", "limits": {"hotter": 9}}, {"command": "set_mode"}):
        assert first.app.handle_command(
            json.dumps(command | {"id": str(command), "mode": mode}).encode()
        )["ok"]
    first.app.recorder.stop(None)
    first.app.timekeeper.set(1000 * NOON, "ntp")
    first.run(300)
    first.app.outbox.save()
    first.app.recorder.save()
    flash.save(f"{source}/update.json", {"counter": 5, "state": "kept"})
    names = set()
    for name in flipped_copies(source, tmp_path / "flipped", 25):
        bench = Bench(tmp_path / "flipped", start=NOON + 300, **changes)
        assert len(bench.run(120)) == 2, name
        status, history = status_of(bench), list(bench.app.outbox.take_changes())
        assert status["limits"]["hotter"] == (4 if "settings.json" in status["damaged"] else 9)
        assert {c["value"]["gain"] for c in history if c["name"] == "poa_global"} == {1}
        assert status["damaged"] in ([], [name]) and status["coefficients"]["u0"] == 25
        names.update(status["damaged"])
    assert names >= {"examiner.json", "settings.json", "sent.json", "time.json", "mode.json", KEY}


@pytest.mark.parametrize(("release", "count"), [("0.1", 30), ("0.2", 40)])
def test_an_earlier_release_s_files_have_no_checksum_and_stop_nothing(tmp_path, release, count):
    folder = sample.FIXTURES / release
    content = rig.read(folder / "rig.toml") | {"wifi": None, "timing": {"sample": 60}}
    for name in flipped_copies(folder / "flash", tmp_path / "flipped", count):
        bench = Bench(tmp_path / "flipped", **content)
        assert len(bench.run(120)) == 2 and status_of(bench), name


def test_a_damaged_note_of_the_time_does_not_make_a_lent_clock_trusted(tmp_path, certificates):
    mqtt = {"broker": "mqtts://127.0.0.1", "ca": str(certificates / "ca.crt")}
    (tmp_path / "time.json").write_text('{"last": 1797595200, "lemt": true, "v": 1}')
    assert [Bench(tmp_path, mqtt=mqtt).app.clock.is_set() for _ in range(2)] == [False, False]
