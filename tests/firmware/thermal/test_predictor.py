import math

import pytest

from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.predictor import Predictor
from pvrig.thermal.running_errors import RunningErrors


def weather(poa, air, wind):
    return {"poa_global": poa, "temp_air": air, "wind_speed": wind}


def predictor(model, **coefficients):
    settings = {"id": model, "coefficients": coefficients, "wind_height": None}
    return Predictor(MODELS[model], settings, {}, 60)


@pytest.mark.parametrize("step", [1, 5, 300])
def test_transient_follows_the_exact_solution_at_any_step(step):
    subject = predictor("transient")
    assert subject.step(weather(50, 20, 2), step) == 20  # the sun just makes up for the sky
    for _ in range(300 // step):
        temperature = subject.step(weather(875, 20, 2), step)
    assert temperature == pytest.approx(20 + 825 / 33 * (1 - math.exp(-300 * 33 / 12000)))


def test_time_without_inputs_still_counts():
    subject = predictor("transient")
    subject.step(weather(50, 20, 2), 5)
    assert subject.step(weather(None, 20, 2), 7200) is None
    assert subject.step(weather(875, 20, 2), 5) == pytest.approx(45, abs=0.001)


def test_only_transient_goes_on_without_wind():
    assert predictor("transient").step(weather(630, 20, None), 5) == 20 + 580 / 29
    assert predictor("king").step(weather(630, 20, None), 5) is None


def test_a_negative_night_reading_counts_as_zero():
    assert predictor("king").step(weather(-4, 20, 1), 5) == 20


@pytest.mark.parametrize("given", [{"u2": 1}, {"u0": 0}, {"u0": "25"}, {"u0": math.nan}])
def test_bad_coefficients_are_refused(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        predictor("transient", **given)


def test_running_errors_count_daylight_only():
    errors = RunningErrors()
    assert errors.summary()["rmse"] is None
    for row in [(500, 43, 40), (20, 36, 40), (19.9, 90, 40), (500, None, 40), (500, 40, None)]:
        errors.add(*row)
    assert errors.summary() == {"count": 2, "bias": -0.5, "mae": 3.5, "rmse": 3.54}
