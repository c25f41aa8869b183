"""The DHT22."""

import pytest

from support.bench import Bench, SetWeather

SENSOR = {"quantity": "temp_air", "driver": "dht22", "pin": 22}


def air(folder, **values):
    bench = Bench(folder, SetWeather(**values), sensor=[SENSOR])
    bench.weather.noiseless = ("temp_air",)
    return bench


@pytest.mark.parametrize(
    ("reply", "celsius", "humidity"),
    [("028C015FEE", 35.1, 65.2), ("028C806573", -10.1, 65.2), ("028CFF9B28", -10.1, 65.2)],
)
def test_known_replies(tmp_path, reply, celsius, humidity):
    bench = air(tmp_path)
    bench.chips["temp_air"].exchange = lambda: bytes.fromhex(reply)
    (record,) = bench.run(60)
    assert (record["temp_air"], record["relative_humidity"]) == (celsius, humidity)


@pytest.mark.parametrize("twos_complement", [False, True])
@pytest.mark.parametrize("celsius", [-39.9, -25.6, -0.1, 0, 25.6, 69.9])
def test_the_whole_range_in_both_encodings(tmp_path, celsius, twos_complement):
    bench = air(tmp_path, temp_air=celsius)
    bench.chips["temp_air"].has_twos_complement = twos_complement
    assert bench.run(60)[0]["temp_air"] == celsius


def test_a_stray_timeout_costs_no_sample(tmp_path):
    bench = air(tmp_path)
    bench.run(60)
    bench.chips["temp_air"].fault = "stray"
    (record,) = bench.run(60)
    assert bench.chips["temp_air"].fault is None
    assert record["temp_air"] == 25 and not [f for f in record["flags"] if "temp_air" in f]


def test_what_it_measured_before_a_fault_is_not_given_afterwards(tmp_path):
    bench = air(tmp_path)
    bench.run(60)
    bench.chips["temp_air"].fault = "absent"
    assert bench.run(125)[-1]["relative_humidity"] is None
    bench.chips["temp_air"].fault, bench.weather.values["temp_air"] = None, 5
    assert {record["temp_air"] for record in bench.run(125)} == {5}
