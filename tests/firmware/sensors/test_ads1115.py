import pytest

from support.bench import Bench, SetWeather


@pytest.mark.parametrize("irradiance", [-3, 0, 1485])
def test_a_thermopile_reads_within_a_count_or_two(tmp_path, irradiance):
    rig = Bench(tmp_path, SetWeather(poa_global=irradiance))
    assert rig.read("poa_global") == pytest.approx(irradiance, abs=1.2)
    assert rig.chips["poa_global"].registers[1] == 0x8B03  # AIN0-AIN1, 0.256 V, 8 per second


@pytest.mark.parametrize(
    ("signal", "counts", "expected"),
    [
        ({"signal": "reference_cell", "sensitivity": 200}, 12800, 1000),  # 0.2 V of 0.512
        ({"signal": "voltage", "divider": 4, "span": [0, 1500]}, 10000, 750),  # 1.25 V of 4.096
        ({"signal": "current", "shunt_ohm": 100, "span": [0, 1600]}, 9600, 800),  # 12 mA
        (
            {"signal": "current", "shunt_ohm": 100, "span": [0, 1600]},
            2880,
            "open_circuit",
        ),  # 3.6 mA
        (
            {"signal": "current", "shunt_ohm": 100, "span": [0, 1600]},
            16800,
            "device_error",
        ),  # 21 mA
    ],
)
def test_counts_scale_as_the_signal_says(tmp_path, signal, counts, expected):
    rig = Bench(
        tmp_path, sensor=[{"quantity": "poa_global", "driver": "ads1115", "input": "0"} | signal]
    )
    chip = rig.chips["poa_global"]
    read = chip.read
    chip.read = lambda n: read(n) if chip._pointer else counts.to_bytes(2, "big")
    result = rig.read("poa_global")
    assert getattr(result, "reason", result) == pytest.approx(expected)


def test_a_slow_chip_never_gives_one_input_another_s_value(tmp_path):
    loop = {"driver": "ads1115", "signal": "current", "shunt_ohm": 100, "span": [0, 1000]}
    sensors = [
        loop | {"quantity": "poa_global", "input": "0"},
        loop | {"quantity": "temp_air", "input": "1"},
    ]
    rig = Bench(tmp_path, sensor=sensors)
    for _ in range(3):
        rig.chips["poa_global"].fault = "slow"
        assert rig.read("temp_air").reason == "timeout"
        rig.chips["poa_global"].fault = None
        assert rig.read("poa_global") == pytest.approx(800, abs=1)
