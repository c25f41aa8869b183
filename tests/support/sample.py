"""Stores this release's sample of every format, as it is released: python -m support.sample"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from pvrig import VERSION
from pvtherm.deploy import bundle, config_diff, keys
from pvtherm.store import Store
from support import ROOT, eventually
from support.brokers import Mosquitto, Watcher
from support.updating import described

FIXTURES = ROOT / "tests" / "fixtures"
KEY = {"id": "0" * 16, "key": "0" * 64}  # of no real board

_WEATHER = "time,poa_global,temp_air,wind_speed,temp_module,relative_humidity,wind_direction\n"
_WEATHER += "".join(
    f"2026-12-18T12:{minute:02}:00Z,{800 + minute},25,2,{45 + minute / 10},40,90\n"
    for minute in range(1, 11)
)


def messages(rig_file, folder):
    """By topic, what it sends in ten minutes in which a sensor fails and a command comes."""
    copy, weather = folder / "announced.toml", folder / "weather.csv"
    copy.write_text(rig_file.read_text().replace("[mqtt]", "[mqtt]\nhome_assistant = true"))
    weather.write_text(_WEATHER)
    story = ["--weather", weather, "--fault", "absent:temp_air@5m", "--speed", 300]
    with closing(Mosquitto(folder)) as broker, closing(Watcher(broker.port, "#")) as watcher:
        with _start(
            "simulate", "--rig", copy, "--broker", broker.url, "--linger", 30, *story
        ) as rig:
            device = eventually(lambda: watcher.of("record")[9:])[0]["device"]
            freeze = {"v": 1, "id": "a1", "command": "freeze", "frozen": True}
            watcher.publish(f"pvtherm/{device}/command", freeze)
            eventually(lambda: watcher.of("status")[-1]["learning"]["frozen"])
            eventually(lambda: watcher.of("reply") and watcher.of("event"))
            rig.kill()
        heard = [(message.topic, json.loads(message.payload)) for message in watcher.messages]
        last = {topic: fields for topic, fields in heard if fields.get("online", True)}
        return last | {f"pvtherm/{device}/record": watcher.of("record")[2]}


def _start(*arguments):
    return subprocess.Popen([sys.executable, "-m", "pvtherm", *map(str, arguments)])


def _log_a_day(sample, scratch):
    """The flash and the database, and what the rig itself said that they hold."""
    database = scratch / "rigs.sqlite"
    pace = ["--days", 1.25, "--speed", "max", "--sample", 300, "--record", 1800, "--linger", 8]
    with closing(Mosquitto(scratch)) as mosquitto, closing(Watcher(mosquitto.port)) as watcher:
        broker = ["--broker", mosquitto.url]
        collector = _start("collect", "--db", database, *broker)
        story = ["--state", scratch / "flash", "--fault", "open:cooled/temp_module_1@14h+3h"]
        with _start("simulate", "--rig", sample / "rig.toml", *pace, *story, *broker):
            eventually(lambda: len(watcher.of("record")) >= 60)
            _start("send", "rig-1/west", "alerts", "--set", "max_temperature=70", *broker).wait()
            _start("note", "rig-1", "Cleaned the glass", "--db", database).wait()
        collector.terminate()
        collector.wait()
        expected = {
            "records": [_as_stored(record) for record in watcher.of("record")],
            "events": [event["flag"] for event in watcher.of("event")],
            "events_of": "rig-1/cooled",
            "status": [status for status in watcher.of("status") if status["online"]][-1],
        }
    with closing(sqlite3.connect(database)) as whole:
        whole.execute("VACUUM INTO ?", [str(sample / "rigs.sqlite")])
    with closing(Store(str(database))) as store:
        assert len(list(store.records("rig-1"))) == len(expected["records"])
    not_state = shutil.ignore_patterns("lib", "rig.json", "deployed.json")
    shutil.copytree(scratch / "flash", sample / "flash", ignore=not_state)
    return expected


def _as_stored(record):
    return {name: value for name, value in record.items() if name not in ("v", "device")}


def _deploy(sample):
    os.environ[keys.FOLDER_VARIABLE] = str(sample / "keys")
    key = keys.Key("rig-1", **KEY)
    files = bundle.build(described(), key)
    config_diff.save_as_sent(key, files["rig.json"])
    with zipfile.ZipFile(sample / "board.zip", "w") as archive:
        for path, content in files.items():
            archive.writestr(path, content)


if __name__ == "__main__":
    release = FIXTURES / VERSION.rpartition(".")[0]
    release.mkdir()  # a released sample is never made again
    text = (ROOT / "hardware" / "four_modules.toml").read_text()
    text = text.replace("bench-1", "rig-1").replace("mains_hz", "spread = true\nmains_hz")
    (release / "rig.toml").write_text(text)
    with tempfile.TemporaryDirectory() as name:
        os.environ[keys.FOLDER_VARIABLE] = name
        (release / "expected.json").write_text(json.dumps(_log_a_day(release, Path(name))))
        sent = messages(release / "rig.toml", Path(name))
        (release / "messages.json").write_text(json.dumps(sent))
    _deploy(release)
