import pytest

from pvrig.sensors.max31865 import celsius
from support.bench import Bench, SetWeather

PT1000 = {"quantity": "temp_module", "driver": "max31865", "cs": 17, "r0": 1000, "r_ref": 4300}


def bench(path, temperature=45, mains_hz=50, **spec):
    sensor = PT1000 | {"wires": 4} | spec
    return Bench(path, SetWeather(temp_module=temperature), mains_hz=mains_hz, sensor=[sensor])


@pytest.mark.parametrize(
    ("code", "expected"), [(6422, -40.004), (7620, -0.016), (8362, 24.990), (10555, 100.008)]
)
def test_codes_decode_as_callendar_van_dusen_says(code, expected):
    assert celsius(code * 4.3 / 32768) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("spec", [{}, {"wires": 2}, {"wires": 3}, {"r0": 100, "r_ref": 430}])
@pytest.mark.parametrize("temperature", [-40, 0, 85])
def test_it_reads_the_element(tmp_path, spec, temperature):
    reading = bench(tmp_path, temperature, **spec).read("temp_module_1")
    assert reading == pytest.approx(temperature, abs=0.07)


@pytest.mark.parametrize(("mains_hz", "wires", "config"), [(50, 3, 0x11), (60, 4, 0x00)])
def test_it_leaves_filter_and_wire_bits_set_and_the_bias_off(tmp_path, mains_hz, wires, config):
    rig = bench(tmp_path, mains_hz=mains_hz, wires=wires)
    assert rig.read("temp_module_1") == pytest.approx(45, abs=0.07)
    assert rig.chips["temp_module_1"].registers[0] == config


def test_full_scale_suggests_the_wrong_reference_resistor(tmp_path):
    rig = bench(tmp_path)
    rig.chips["temp_module_1"].fault = "pt100_board"
    assert "PT100 board" in rig.read("temp_module_1").hint
