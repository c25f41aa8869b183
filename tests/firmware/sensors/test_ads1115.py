import pytest

from support.bench import Bench, SetWeather


@pytest.mark.parametrize("irradiance", [-3, 0, 1485])
def test_a_thermopile_reads_within_a_count_or_two(tmp_path, irradiance):
    rig = Bench(tmp_path, SetWeather(poa_global=irradiance))
    assert rig.read("poa_global") == pytest.approx(irradiance, abs=1.2)
    assert rig.chips["poa_global"].registers[1] == 0x8B03  # AIN0-AIN1, 0.256 V, 8 per second


@pytest.mark.parametrize(
    ("fault", "reason"), [("absent", "absent"), ("slow", "timeout"), ("floating", "saturated")]
)
def test_a_fault_is_named_and_then_recovered_from(tmp_path, fault, reason):
    rig = Bench(tmp_path)
    rig.chips["poa_global"].fault = fault
    assert rig.read("poa_global").reason == reason
    rig.chips["poa_global"].fault = None
    rig.weather.values["poa_global"] = 300
    assert rig.read("poa_global") == pytest.approx(300, abs=1.2)
