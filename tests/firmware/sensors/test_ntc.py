"""An NTC thermistor on an ADS1115."""

import pytest

from support.bench import Bench, SetWeather

SENSOR = {"quantity": "temp_module", "driver": "ntc", "input": "0"}


@pytest.mark.parametrize("supply", [3.0, 3.45])
@pytest.mark.parametrize(("share", "celsius"), [(0.7708, 0), (0.5, 25), (0.1991, 60), (0.098, 85)])
def test_known_shares_of_any_supply(tmp_path, share, celsius, supply):
    bench = Bench(tmp_path, sensor=[SENSOR])
    chip = bench.chips["temp_module_1"]
    chip.supply_volts, chip._microvolts = supply, lambda *_: 1e6 * supply * share
    assert bench.read("temp_module_1") + 1 == pytest.approx(celsius + 1, abs=0.03)


@pytest.mark.parametrize("celsius", [-20, 5, 49, 51, 70, 100])
def test_two_thermistors_share_the_supply_input_and_the_adc_hardly_loads_them(tmp_path, celsius):
    other = SENSOR | {"input": "1", "r25": 5000, "beta": 3470, "r_fixed": 4700}
    (record,) = Bench(tmp_path, SetWeather(temp_module=celsius), sensor=[SENSOR, other]).run(60)
    found = record["temp_module_1"], record["temp_module_2"]
    assert found == pytest.approx((celsius, celsius), abs=0.4)
