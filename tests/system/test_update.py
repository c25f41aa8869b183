"""pvtherm update, rehearsed on simulated rigs."""

import stat
import threading
from contextlib import closing

import pytest

from pvtherm.rig.template import template
from pvtherm.store import Store, logbook
from support import eventually
from support.stored import status

pytestmark = pytest.mark.slow


@pytest.fixture
def start(spawn, broker, watcher, tmp_path, monkeypatch):
    monkeypatch.setenv("WIFI_PASSWORD", "s3cret")

    def start_rig(device):
        path, state = tmp_path / f"{device}.toml", tmp_path / device
        path.write_text(template("pico_w", device))
        spawn("simulate", "--rig", path, "--state", state, "--speed", 300, "--broker", broker.url)
        eventually(lambda: any(each["device"] == device for each in watcher.of("status")))
        return path

    return start_rig


@pytest.fixture
def update(cli, broker):
    return lambda *arguments: cli("update", *arguments, "--broker", broker.url, "--timeout", 20)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_new_calibration_is_shown_sent_kept_and_noted(
    start, update, spawn, broker, watcher, tmp_path, keys
):
    spawn("collect", "--broker", broker.url, "--db", tmp_path / "a.db")
    path = start("a")
    assert "a is up to date" in update("a", "--rig", path).out
    edit(path, "sensitivity = 10.0", "sensitivity = 9.5")
    result = update("a", "--rig", path)
    assert result.out.splitlines()[1:] == [
        "  sensor.poa_global.sensitivity: 10.0 -> 9.5",
        "a has delivered a record with the update, and keeps it",
    ]
    assert "a is up to date" in update("a").out
    with closing(Store(str(tmp_path / "a.db"))) as store:
        eventually(lambda: any(entry["kind"] == "update" for entry in logbook.entries(store, "a")))
        assert any("10.0 -> 9.5" in entry["text"] for entry in logbook.entries(store, "a"))
    times = [record["time"] for record in watcher.of("record")]
    assert sorted(set(times)) == list(range(times[0], times[-1] + 1, 60))
    key = keys / f"{watcher.of('status')[-1]['update']['key']}.json"
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert b"s3cret" not in b"".join([key.read_bytes(), *(m.payload for m in watcher.messages)])


def test_a_wrong_password_is_undone_and_stops_the_rigs_after_it(
    start, update, watcher, monkeypatch
):
    paths = [start("a"), start("b")]
    monkeypatch.setenv("WIFI_PASSWORD", "typo")
    result = update("a", "b", "--rig", *paths)
    assert result.code == 1 and "wifi.password: changes" in result.out
    assert "undid the update" in result.err and "wrong password. Not tried: b" in result.err
    assert not any(m.topic == "pvtherm/b/command" for m in watcher.messages)


def test_what_is_not_for_this_rig_is_refused_before_any_order(
    start, update, watcher, tmp_path, monkeypatch
):
    path, other = start("a"), tmp_path / "other.toml"
    for text, message in (
        (template("pico_w", "b"), "other.toml is the rig file of b"),
        (template("esp32", "a"), "the rig file says esp32, but a is a pico_w"),
    ):
        other.write_text(text)
        assert message in update("a", "--rig", other).err
    watcher.publish("pvtherm/rig-1/status", status(version="0.1.0"), retain=True)
    assert "needs one pvtherm deploy by USB" in update("rig-1").err
    monkeypatch.setenv("PVTHERM_KEYS", str(tmp_path / "elsewhere"))
    assert "does not have a's key: copy" in update("a", "--rig", path).err
    assert not watcher.of("command")


def test_a_dry_run_shows_what_a_stale_rig_file_would_undo_and_changes_nothing(
    start, update, cli, broker, watcher, tmp_path, keys, caplog
):
    path, stale = start("a"), tmp_path / "stale.toml"
    stale.write_text(path.read_text())
    key = keys / f"{watcher.of('status')[-1]['update']['key']}.json"
    colleague_s_key = key.read_bytes()
    edit(path, "sensitivity = 10.0", "sensitivity = 9.5")
    assert update("a", "--rig", path).code == 0
    assert cli("send", "a", "alerts", "--set", "hotter=9", "--broker", broker.url).code == 0
    key.write_bytes(colleague_s_key)
    stale.write_text(stale.read_text() + "[alerts]\nmax_temperature = 70\n")
    before = (
        (tmp_path / "a" / "rig.json").read_bytes(),
        (tmp_path / "a" / "update.json").read_bytes(),
    )
    assert update("a", "--rig", stale, "--dry-run").out.splitlines() == [
        "a would change:",
        "  alerts.hotter: 9 -> 4.0",
        "  alerts.max_temperature: 85.0 -> 70.0",
        "  sensor.poa_global.sensitivity: 9.5 -> 10.0",
    ]
    assert "last sent from another computer" in caplog.text
    after = (
        (tmp_path / "a" / "rig.json").read_bytes(),
        (tmp_path / "a" / "update.json").read_bytes(),
    )
    assert after == before and b"s3cret" not in b"".join(m.payload for m in watcher.messages)


def test_a_forged_outcome_is_not_believed(start, update, watcher, monkeypatch):
    path, finished = start("a"), threading.Event()

    def forge():
        while not finished.wait(0.05):
            latest = watcher.of("status")[-1]
            if latest.get("update", {}).get("state") == "trial":
                forged = latest["update"] | {"state": "kept", "proof": "0" * 64}
                watcher.publish("pvtherm/a/status", latest | {"update": forged})

    forger = threading.Thread(target=forge)
    forger.start()
    monkeypatch.setenv("WIFI_PASSWORD", "typo")
    result = update("a", "--rig", path)
    finished.set()
    forger.join()
    assert any(each.get("update", {}).get("state") == "kept" for each in watcher.of("status"))
    assert "undid the update" in result.err and "keeps it" not in result.out


def test_a_new_password_is_kept_when_the_old_one_is_its_fallback(start, update, monkeypatch):
    path = start("a")
    path.write_text(
        path.read_text() + '[wifi.fallback]\nssid = "my-network"\npassword = "s3cret"\n'
    )
    monkeypatch.setenv("WIFI_PASSWORD", "next")
    result = update("a", "--rig", path)
    assert "keeps it" in result.out and "s3cret" not in result.out


def test_a_rig_is_sent_to_light_mode_and_back(start, cli, broker, watcher):
    start("a")
    for mode, model in (("light", "transient"), ("full", "adaptive")):
        assert cli("send", "a", "mode", mode, "--broker", broker.url).code == 0
        eventually(lambda mode=mode: watcher.of("status")[-1].get("mode") == mode)
        eventually(lambda model=model: [r["model"] for r in watcher.of("record")[-1:]] == [model])
