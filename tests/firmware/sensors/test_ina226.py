"""The INA226 and the INA228."""

import pytest

from pvtherm.sim.chips.ina226 import Ina226
from support.bench import Bench, SetWeather

both_chips = pytest.mark.parametrize("driver", ["ina226", "ina228"])


def monitor(folder, driver, **values):
    sensor = {"quantity": "current", "driver": driver, "shunt_ohm": 0.002}
    bench = Bench(folder, SetWeather(**values), sensor=[sensor])
    bench.weather.noiseless = ("current",)
    return bench


@pytest.mark.parametrize(
    ("driver", "amperes", "registers"),
    [
        ("ina226", 10, {0x01: 8000, 0x02: 24000}),
        ("ina226", -10, {0x01: 0xE0C0, 0x02: 24000}),
        ("ina228", 10, {0x04: 64000 << 4, 0x05: 153600 << 4}),
        ("ina228", -10, {0x04: 0xF06000, 0x05: 153600 << 4}),
    ],
)
def test_30_volts_and_a_current_of_either_sign(tmp_path, driver, amperes, registers):
    bench = monitor(tmp_path, driver, voltage=30, current=amperes)
    (record,) = bench.run(60)
    assert bench.chips["current"].registers.items() >= registers.items()
    assert (record["voltage"], record["current"]) == (30, amperes)
    assert record["power_measured"] == 30 * amperes


@both_chips
def test_power_is_the_mean_of_each_sample_s_product(tmp_path, driver):
    volts, amperes = (lambda t: 30 if t <= 30 else 10), (lambda t: 8 if t <= 30 else 2)
    (record,) = monitor(tmp_path, driver, voltage=volts, current=amperes).run(60)
    assert (record["voltage"], record["current"], record["power_measured"]) == (20, 5, 130)


@both_chips
@pytest.mark.parametrize("values", [{"current": 90}, {"current": -90}, {"voltage": 110}])
def test_beyond_full_scale_is_a_fault_and_then_an_alert(tmp_path, driver, values):
    record = monitor(tmp_path, driver, **values).run(120)[-1]
    assert record["voltage"] is record["current"] is record["power_measured"] is None
    assert {"current:saturated", "current:failed"} <= set(record["flags"])


def test_a_voltage_above_the_ina226_s_rating_is_a_fault(tmp_path):
    assert monitor(tmp_path, "ina226", voltage=38).read("current").reason == "saturated"


def test_one_chip_is_not_taken_for_the_other(tmp_path):
    bench = monitor(tmp_path, "ina228")
    bench.board.buses.wired["i2c", 0x40] = Ina226(bench.chips["current"].probe)
    assert "another kind of chip" in bench.read("current").hint


def test_the_voltage_has_a_calibration_of_its_own(tmp_path):
    sensor = {"quantity": "current", "driver": "ina226", "shunt_ohm": 0.002}
    bench = Bench(tmp_path, sensor=[sensor | {"voltage_gain": 0.95, "voltage_offset": 0.5}])
    (record,) = bench.run(60)
    expected = {"voltage": 29, "current": 8, "power_measured": 232}
    assert {name: record[name] for name in expected} == pytest.approx(expected, rel=0.002)
