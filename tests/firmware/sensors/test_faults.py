"""Every driver reports the right reason for each fault of its chip, and then recovers."""

import ast
from typing import get_args

import pytest

from pvrig.record import REASONS
from pvrig.sensors.sensor import SensorFault
from pvtherm import phrases
from pvtherm.rig.sensor_tables import AnySensor
from support import ROOT
from support.bench import Bench, SetWeather
from support.drivers import CASES


@pytest.mark.parametrize("idle_level", [0x00, 0xFF])
@pytest.mark.parametrize(
    ("sensor", "fault", "reason"),
    [
        pytest.param(s, f, r, id=f"{s['driver']}-{f}")
        for s, faults in CASES
        for f, r in faults.items()
    ],
)
def test_a_fault_is_named_and_then_recovered_from(tmp_path, sensor, fault, reason, idle_level):
    rig = Bench(tmp_path, SetWeather(voltage=18, **{sensor["quantity"]: 22.5}), sensor=[sensor])
    ((field, chip),) = rig.chips.items()
    assert rig.read(field) == pytest.approx(22.5, abs=0.4)
    chip.fault, chip.idle_level = fault, idle_level
    rig.clock.ms += 5000
    assert rig.read(field).reason == reason
    chip.fault, rig.weather.values[sensor["quantity"]] = None, 45
    rig.clock.ms += 5000
    assert rig.read(field) == pytest.approx(45, abs=0.4)


@pytest.mark.parametrize("sensor", [sensor for sensor, _ in CASES[:13]], ids=lambda s: s["driver"])
def test_gain_and_offset_apply_to_any_sensor(tmp_path, sensor):
    rig = Bench(tmp_path, sensor=[sensor | {"gain": 1.5, "offset": -4}])
    ((field, chip),) = rig.chips.items()
    chip.probe.sense = lambda spread=0: 20
    assert rig.read(field) == pytest.approx(26, abs=0.4)


def reasons(argument):
    """Return the strings that an argument can be. For a variable, return its source text."""
    if isinstance(argument, ast.IfExp):
        return reasons(argument.body) | reasons(argument.orelse)
    return {argument.value if isinstance(argument, ast.Constant) else ast.unparse(argument)}


def test_every_reason_that_a_driver_can_raise_is_listed_and_has_a_phrase():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "firmware").rglob("*.py")]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    faults = [call for call in calls if ast.unparse(call.func) == "SensorFault"]
    raised = {reason for call in faults for reason in reasons(call.args[0])}
    assert "open_circuit" in raised
    assert raised - set(REASONS) == set(), "append it to REASONS in pvrig/record.py"
    assert raised - set(phrases.REASONS) == set(), "add it to REASONS in pvtherm/phrases.py"


def test_a_reason_that_is_not_listed_is_journalled_as_unknown(tmp_path):
    async def read():
        raise SensorFault("on_fire", "put it out")

    rig = Bench(tmp_path)
    rig.channels["temp_module_1"].sensor.read = read
    records = rig.run(120)
    assert [record["temp_module_1"] for record in records] == [None, None]
    assert records[0]["flags"] == ["temp_module_1:unknown"]


def test_every_driver_has_a_case():
    tables = get_args(get_args(AnySensor)[0])
    drivers = {name for t in tables for name in get_args(t.model_fields["driver"].annotation)}
    assert drivers == {sensor["driver"] for sensor, _ in CASES}
