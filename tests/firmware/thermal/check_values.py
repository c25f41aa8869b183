"""Prints each fixed model's predictions for three samples, on CPython or MicroPython."""

from pvrig.record import FIELDS
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.predictor import Predictor


def weather(poa, air, wind):
    middles = {name: (field.low + field.high) / 2 for name, field in FIELDS.items()}
    return middles | {"poa_global": poa, "temp_air": air, "wind_speed": wind}


for name in set(MODELS) - {"adaptive"}:
    predictor = Predictor(
        MODELS[name], {"id": name, "coefficients": {}, "wind_height": None}, {}, 60
    )
    a = predictor.step(weather(800, 25, 2), 5)
    predictor.end_interval(550)
    print(name, a, predictor.step(weather(350, 31, 5), 5), predictor.step(weather(0, 10, 1), 5))
