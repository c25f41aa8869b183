import json
import re

import jsonschema
import pytest
from jinja2 import Template

from pvtherm.analysis import predict
from pvtherm.mqtt.messages import json_schema
from support import ROOT, eventually, tables
from support.bench import Bench, online, record, until
from support.brokers import Watcher


@pytest.mark.slow
def test_send_and_fit_reach_a_simulated_rig_and_every_message_fits_its_schema(
    cli, spawn, broker, watcher, tmp_path
):
    spawn(
        "simulate",
        "--broker",
        broker.url,
        "--speed",
        60,
        "--fault",
        "open",
        "--rig",
        ROOT / "hardware" / "full.toml",
    )
    eventually(lambda: watcher.of("event"))
    send = ["send", "--broker", broker.url, "roof-1"]
    assert "accepted" in cli(*send, "model", "king", "--set", "a=-3.4").out
    assert "from -5 to -2" in cli(*send, "model", "king", "--set", "a=7").err
    assert cli(*send, "timing", "--set", "record=30").code == cli(*send, "reboot").code == 0
    assert "no reply" in cli(*send[:-1], "nobody", "reboot", "--timeout", 0.5).err
    boot = watcher.of("status")[0]["boot"]
    after = eventually(lambda: [s for s in watcher.of("status") if s["boot"] != boot])[0]
    assert (after["coefficients"]["a"], after["timing"]["record"]) == (-3.4, 30)

    table = tables.weather(2, minutes=5)
    table.assign(temp_module=predict(table, "transient", {"u0": 19})).to_csv(tmp_path / "a.csv")
    assert (
        cli("fit", tmp_path / "a.csv", "--send", "roof-1", "--seed", "--broker", broker.url).code
        == 0
    )
    seeded = eventually(lambda: [s for s in watcher.of("status")[-1:] if s["model"] == "adaptive"])
    assert seeded[0]["coefficients"]["u0"] == pytest.approx(19, abs=0.01)

    for kind in ("record", "live", "status", "event", "settings", "command", "reply"):
        schema = json.loads(cli("schema", kind).out)
        for part in (schema, *schema.get("$defs", {}).values()):
            part["additionalProperties"] = False  # the firmware may send nothing undocumented
        validator = jsonschema.Draft202012Validator(schema)
        for message in watcher.of(kind) or pytest.fail(f"no {kind}"):
            validator.validate(message)


def test_a_sound_record_fits_the_schema_and_a_wrong_one_does_not():
    jsonschema.validate(record(), json_schema("record"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(record(temp_module_2="hot"), json_schema("record"))


def test_home_assistant_discovery_is_opt_in_and_its_templates_find_the_values(
    tmp_path, broker, cleanup
):
    watcher = cleanup(Watcher(broker.port, "#"))
    for opted in (False, True):
        rig = Bench(tmp_path, device="tôit 1", mqtt={"broker": broker.url, "home_assistant": opted})
        rig.run(60)
        online(rig, lambda opted=opted: until(lambda: len(watcher.of("live")) > opted))
    (message,) = [m for m in watcher.messages if m.topic.startswith("homeassistant/")]
    assert re.fullmatch(r"homeassistant/device/[\w-]+/config", message.topic, re.ASCII)
    config, last = (
        json.loads(message.payload),
        {m.topic: json.loads(m.payload) for m in watcher.messages},
    )
    assert config["device"]["identifiers"] and config["origin"]["name"]
    assert (
        Template(config["availability_template"]).render(value_json={"online": False}) == "offline"
    )
    assert config["availability_topic"] in last
    sensor = config["components"]["temp_module"]
    assert (sensor["platform"], sensor["device_class"], sensor["unit_of_measurement"]) == (
        "sensor",
        "temperature",
        "°C",
    )
    value = Template(sensor["value_template"]).render(value_json=last[config["state_topic"]])
    assert float(value) == pytest.approx(45, abs=0.2)
    assert len({part["unique_id"] for part in config["components"].values()}) == 10


def test_home_assistant_is_told_again_when_the_sample_period_changes(tmp_path, broker, cleanup):
    watcher = cleanup(Watcher(broker.port, "homeassistant/#"))
    rig = Bench(tmp_path, mqtt={"broker": broker.url, "home_assistant": True})

    async def slow_down():
        rig.app.handle_command(
            b'{"id": "1", "command": "set_timing", "sample": 600, "record": 600}'
        )
        await rig.advance(60)
        await until(lambda: len(watcher.messages) == 2)

    online(rig, slow_down)
    announced = [json.loads(m.payload)["components"]["temp_air"] for m in watcher.messages]
    assert [each["expire_after"] for each in announced] == [180, 1800]
