"""The BME280."""

import pytest

from pvtherm.sim.chips import bme280
from support.bench import Bench, SetWeather

SENSOR = {"quantity": "temp_air", "driver": "bme280"}


def test_driver_and_chip_both_give_the_worked_example(tmp_path):
    fine = bme280.fine_temperature(519888)
    assert fine / 5120 == pytest.approx(25.08, abs=0.005)
    assert bme280.fine_humidity(30000, fine) / 1024 == pytest.approx(55.00, abs=0.01)
    bench = Bench(tmp_path, sensor=[SENSOR])
    results = bytes(3) + (519888 << 4).to_bytes(3) + (30000).to_bytes(2)
    bench.chips["temp_air"]._measure = lambda: results
    (record,) = bench.run(60)
    assert (record["temp_air"], record["relative_humidity"]) == (25.08, 55.0)


@pytest.mark.parametrize(("celsius", "humidity"), [(-39, 80), (0, 100), (25, 0), (69, 12.5)])
def test_the_whole_range(tmp_path, celsius, humidity):
    weather = SetWeather(temp_air=celsius, relative_humidity=humidity)
    (record,) = Bench(tmp_path, weather, sensor=[SENSOR | {"address": 0x77}]).run(60)
    assert record["temp_air"] == pytest.approx(celsius, abs=0.02)
    assert record["relative_humidity"] == pytest.approx(humidity, abs=0.1)


def test_a_bmp280_works_with_no_humidity(tmp_path):
    bench = Bench(tmp_path, sensor=[SENSOR | {"humidity": False}])
    bench.chips["temp_air"].fault = "bmp280"
    (record,) = bench.run(60)
    assert record["temp_air"] == pytest.approx(25, abs=0.02) and "relative_humidity" not in record
