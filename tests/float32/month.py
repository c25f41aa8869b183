"""A month of 5 s samples through the core. The weather is integers, the same on any Python."""

from pvrig.record import FIELDS
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.predictor import Predictor
from pvrig.thermal.running_errors import RunningErrors

predictors = [
    Predictor(MODELS[m], {"id": m, "coefficients": {}, "wind_height": 3}, {}, 60)
    for m in sorted(MODELS)
    if m != "adaptive"
]
(transient,) = [p for p in predictors if p.model_id == "transient"]
errors, random, cloud = RunningErrors(), 1, 100
inputs = {name: (field.low + field.high) / 2 for name, field in FIELDS.items()}
print(1 / 3)
for sample in range(30 * 17280):
    random = random * 75 % 65537
    cloud = 20 + random % 81 if random % 40 == 0 else cloud
    from_noon = (sample % 17280 - 8640) // 10
    poa = max(0, 432**2 - from_noon**2) // 16 * cloud // 100 / 10
    air, wind = (4200 - 2 * abs(from_noon) - sample // 900) / 100, random % 900 / 100
    inputs.update(poa_global=poa, temp_air=air, wind_speed=wind)
    predicted = transient.step(inputs, 5)
    if sample % 12 == 0:
        errors.add(poa, predicted, air + poa / 35)
    if sample % 719 == 0:
        print(predicted, *[p.step(inputs, 60) for p in predictors if p is not transient])
        for predictor in predictors:
            predictor.end_interval(poa)
print(*[errors.summary()[name] for name in ("bias", "mae", "rmse")])
