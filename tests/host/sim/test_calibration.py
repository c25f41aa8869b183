import pytest

from pvtherm.sim.faults import FaultyWeather
from pvtherm.sim.weather import GeneratedWeather
from support.bench import NOON


@pytest.mark.parametrize(("named", "field"), [(None, "poa_global"), ("wind_speed", "wind_speed")])
def test_a_calibration_fault_makes_one_field_read_15_percent_high_from_its_start(named, field):
    fields = ("poa_global", "wind_speed", "temp_module_1")
    sound, faulty = GeneratedWeather(1, NOON), FaultyWeather(GeneratedWeather(1, NOON))
    faulty.add("calibration", named, 1000 * (NOON + 60), float("inf"), dict.fromkeys(fields))
    for second, gain in ((30, 1), (60, 1.15)):
        ms = 1000 * (NOON + second)
        for name in fields:
            expected = sound.value(name, ms) * (gain if name == field else 1)
            assert faulty.value(name, ms) == pytest.approx(expected) != 0
