"""The example of four modules, from simulated chips to the report."""

import json
import re
from urllib.request import urlopen

import pytest
from jinja2 import Template

from pvtherm.analysis import read_database
from support import ROOT, eventually, reports
from support.brokers import Watcher

NAMES = ["bench-1", "bench-1/cdte", "bench-1/cooled", "bench-1/west"]


@pytest.mark.slow
def test_a_fault_on_one_raises_nothing_on_the_others(cli, spawn, broker, cleanup, tmp_path):
    rig_file, database = tmp_path / "rig.toml", tmp_path / "a.db"
    text = (ROOT / "hardware" / "four_modules.toml").read_text()
    text = text.replace("[mqtt]", "[mqtt]\nhome_assistant = true")
    rig_file.write_text(text.replace("mains_hz", "spread = true\nmains_hz"))
    watcher = cleanup(Watcher(broker.port, "#"))
    serve = spawn("serve", "--broker", broker.url, "--db", database, "--port", 0)
    url = eventually(lambda: re.search(r"(?s)(?=.*subscribed).*Page: +(\S+)", serve.output()))[1]
    pace = ["--days", 5, "--speed", "max", "--sample", 100, "--record", 300]
    fault = ["--fault", "shade:cdte@3.9d", "--linger", 60]
    spawn("simulate", "--rig", rig_file, "--broker", broker.url, *pace, *fault)

    def get(path):
        return urlopen(url + path).read().decode()

    eventually(
        lambda: any((s.get("journal") or {}).get("sent") == 1440 for s in watcher.of("status")), 90
    )
    eventually(lambda: len(read_database(database, "bench-1/west")) == 1440)
    flags = [
        {e["flag"] for e in json.loads(get(f"api/device?device={n}"))["events"]} for n in NAMES
    ]
    assert flags == [set(), {"temp_module:colder"}, set(), set()]
    assert {m.topic for m in watcher.messages if "event" in m.topic} == {
        "pvtherm/bench-1/cdte/event"
    }
    first, _, cooled, west = (read_database(database, name) for name in NAMES)
    assert (west.poa_global - first.poa_global).abs().max() > 100
    assert (cooled.temp_module_min <= cooled.temp_module_max).all()

    modules = {m["name"]: m for m in json.loads(get("api/comparison?device=bench-1"))["modules"]}
    in_sun = first.poa_global >= 20
    truth = (cooled.temp_module - first.temp_module)[in_sun].mean()
    assert truth < -2 and modules["cooled"]["difference"]["value"] == pytest.approx(truth, abs=0.01)
    u0s = [modules[name]["thermal"]["u0"]["value"] for name in ("cooled", "")]
    assert u0s[0] / u0s[1] == pytest.approx((45 - 20) / (39 - 20), rel=0.08)  # their NOCTs' rises
    assert [module["incidents"] for module in modules.values()] == [0, 1, 0, 0]
    report = get("api/report?device=bench-1")
    assert re.findall(r"suspected fault of module (\w+)", report) == ["cdte"]
    assert "cdte: The module reads" in reports.text(report)
    gamma = reports.table(report, "power")["Module cooled"]["Fitted coefficient, %/K"]
    assert reports.estimate(gamma)[0] == pytest.approx(-0.34, abs=0.02)

    assert 'device="bench-1/cooled",field="voltage"' in get("metrics")
    configs = [
        json.loads(m.payload) for m in watcher.messages if m.topic.startswith("homeassistant")
    ]
    assert [config["device"]["name"] for config in configs] == NAMES
    live = watcher.of("live")[-1]
    shown = Template(configs[2]["components"]["current"]["value_template"]).render(value_json=live)
    assert float(shown) == live["modules"]["cooled"]["current"]

    assert cli("send", "bench-1/west", "model", "ross", "--broker", broker.url).code == 0
    assert "no module 'east'" in cli("send", "bench-1/east", "relearn", "--broker", broker.url).err
    status = eventually(lambda: [s for s in watcher.of("status") if "ross" in str(s)])[0]
    assert (status["model"], status["modules"]["west"]["model"]) == ("adaptive", "ross")
