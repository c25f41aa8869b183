import pytest

from support.bench import Bench, SetWeather

NRG = {"quantity": "wind_speed", "driver": "pulse", "pin": 15, "slope": 0.765, "intercept": 0.35}


@pytest.mark.parametrize(("hertz", "speed"), [(10, 8.0), (0, 0.0)])
def test_a_frequency_gives_the_calibrated_speed_and_calm_gives_zero(tmp_path, hertz, speed):
    rig = Bench(tmp_path, sensor=[NRG])
    rig.chips["wind_speed"].take = lambda: hertz
    assert rig.run(60)[0]["wind_speed"] == speed


def test_the_gust_is_the_highest_three_second_mean(tmp_path):
    weather = SetWeather(wind_speed=lambda t: 20 if 22 < t <= 24 else 5)
    (record,) = Bench(tmp_path, weather).run(60)
    assert record["wind_gust"] == pytest.approx((20 + 20 + 5) / 3, abs=0.25)
    assert record["wind_speed"] == pytest.approx(5.5, abs=0.05)
