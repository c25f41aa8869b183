"""The INA219, for a module and for a small cell."""

import pytest

from support.bench import Bench, SetWeather

MODULE = {"quantity": "current", "driver": "ina219", "shunt_ohm": 0.1}
CELL = MODULE | {"quantity": "poa_global", "i_sc": 0.2}


def measured(folder, sensor, **values):
    bench = Bench(folder, SetWeather(**values), sensor=[sensor])
    bench.weather.noiseless = (sensor["quantity"],)
    return bench.run(60)[0], bench.chips[sensor["quantity"]].registers


@pytest.mark.parametrize(("amperes", "shunt"), [(1, 0x2710), (-1, 0xD8F0)])
def test_18_volts_and_a_current_of_either_sign(tmp_path, amperes, shunt):
    record, registers = measured(tmp_path, MODULE, voltage=18, current=amperes)
    assert (registers[1], registers[2]) == (shunt, 0x8CA2)
    assert (record["voltage"], record["current"]) == (18, amperes)
    assert record["power_measured"] == 18 * amperes


@pytest.mark.parametrize(("volts", "amperes"), [(18, 3.3), (18, -5), (27, 1)])
def test_beyond_its_range_is_a_fault(tmp_path, volts, amperes):
    record, _ = measured(tmp_path, MODULE, voltage=volts, current=amperes)
    assert record["current"] is record["voltage"] is None and "current:saturated" in record["flags"]


def test_a_cell_of_200_ma_gives_half_a_watt_a_count_and_no_voltage(tmp_path):
    record, registers = measured(tmp_path, CELL, poa_global=812.5)
    assert (registers[1], record["poa_global"]) == (1625, 812.5) and "voltage" not in record
