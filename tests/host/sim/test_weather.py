import numpy as np
import pytest

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm.sim.replay import ReplayedWeather
from pvtherm.sim.weather import GeneratedWeather
from support.bench import NOON, Bench

MIDNIGHT = NOON - 12 * HOUR_S
FIELDS = ("poa_global", "temp_air", "wind_speed", "temp_module_1")


def days(seed, count=2):
    """Return one array for each of FIELDS, with a value for each minute of `count` days."""
    weather = GeneratedWeather(seed, MIDNIGHT)
    minutes = range(MIDNIGHT, MIDNIGHT + count * DAY_S, MINUTE_S)
    return np.array([[weather.value(f, t * 1000) for f in FIELDS] for t in minutes]).T


@pytest.mark.slow
def test_the_seed_decides_the_weather():
    assert np.array_equal(days(1, 1), days(1, 1))
    assert not np.array_equal(days(1, 1), days(2, 1))


@pytest.mark.slow
def test_generated_days_have_sun_clouds_gusts_and_cool_nights():
    poa, air, wind, module = days(3)
    assert 750 < poa.max() < 1200 and np.abs(np.diff(poa)).max() > 200
    assert wind.min() >= 0 and np.diff(wind).std() > 0.2
    assert air[840] > air[300] + 5
    assert -7 < (module - air)[poa < 0].mean() < -1
    assert 15 < (module - air).max() < 40


def test_replay_skips_gaps_and_fails_the_sensor_for_an_empty_cell(tmp_path):
    times = [NOON + 60, NOON + 120, NOON + 900]
    columns = {
        "poa_global": [100, 200, 300],
        "temp_air": [20, 21, 22],
        "wind_speed": [2, 2, np.nan],
    }
    records = Bench(tmp_path, ReplayedWeather(times, columns, 60)).run(900)
    assert [r["time"] for r in records] == times
    assert [r["poa_global"] for r in records] == pytest.approx([100, 200, 300], abs=0.5)
    assert records[2]["wind_speed"] is None
    assert all(15 < r["temp_module"] < 35 for r in records)
