"""The MAX6675."""

import pytest

from support.bench import Bench, SetWeather

SENSOR = {"quantity": "temp_module", "driver": "max6675", "cs": 17}


@pytest.mark.parametrize(("frame", "celsius"), [(0x0320, 25), (0x0788, 60.25), (0x0789, 60.25)])
def test_known_frames(tmp_path, frame, celsius):
    bench = Bench(tmp_path, sensor=[SENSOR])
    bench.chips["temp_module_1"]._convert = lambda: frame
    assert bench.read("temp_module_1") == celsius


def test_a_module_below_zero_is_missing_and_not_zero(tmp_path):
    (record,) = Bench(tmp_path, SetWeather(temp_module=-8), sensor=[SENSOR]).run(60)
    assert record["temp_module_1"] is None and "temp_module_1:absent" in record["flags"]
