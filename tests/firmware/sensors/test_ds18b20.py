import pytest

from support.bench import Bench, SetWeather

SENSOR = {"quantity": "temp_module", "driver": "ds18b20", "pin": 22}


def test_a_known_scratchpad_decodes(tmp_path):
    rig = Bench(tmp_path, sensor=[SENSOR])
    scratchpad = bytes.fromhex("91 01 4B 46 7F FF 0F 10 25")
    rig.chips["temp_module_1"].readinto = lambda data: data.__setitem__(slice(9), scratchpad)
    assert rig.read("temp_module_1") == 25.0625


def test_sensors_on_one_wire_are_told_apart_by_rom(tmp_path):
    sensors = [SENSOR | {"rom": f"28ff641e0f21030{n}"} for n in (1, 2)]
    weather = SetWeather(temp_module_1=-10.125, temp_module_2=50)
    (record,) = Bench(tmp_path, weather, sensor=sensors).run(60)
    assert (record["temp_module_1"], record["temp_module_2"]) == pytest.approx(
        (-10.125, 50), abs=0.05
    )
