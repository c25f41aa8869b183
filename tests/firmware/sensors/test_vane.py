import pytest

from support.bench import Bench, SetWeather

VANE = {"quantity": "wind_direction", "driver": "vane", "input": "2"}


def test_every_step_of_the_ladder_is_found(tmp_path):
    rig = Bench(tmp_path, sensor=[VANE | {"kind": "sparkfun"}])
    for step in range(16):
        rig.weather.values["wind_direction"] = 22.5 * step
        assert rig.read("wind_direction") == 22.5 * step


@pytest.mark.parametrize("offset", [0, 90])
def test_directions_either_side_of_north_average_to_north(tmp_path, offset):
    weather = SetWeather(wind_direction=lambda t: 340 if t <= 30 else 20)
    sensor = VANE | {"kind": "potentiometer", "sweep": 355, "offset": offset}
    assert Bench(tmp_path, weather, sensor=[sensor]).run(60)[0]["wind_direction"] == 0
