"""A year of 15-minute records through the learner. Prints its coefficients and error each night."""

from math import cos, exp, pi

from pvrig.thermal.learner import LONG_AGO, Learner
from pvrig.thermal.terms import starting_values

learner = Learner(starting_values({}), has_wind=True)
random, cloud, module = 1, 1.0, 20.0
print(1 / 3)
for row in range(365 * 96):
    random, day = random * 75 % 65537, row // 96
    cloud = 0.2 + random % 81 / 100 if random % 6 == 0 else cloud
    hour = -cos(2 * pi * (row % 96) / 96)
    poa = max(0, 1000 * hour * cloud * (0.15 if 100 <= day < 121 else 1))  # three overcast weeks
    wind = 0 if 200 <= day < 221 else random % 600 / 100  # and three windless ones
    air = 20 - 10 * cos(2 * pi * day / 365) + 6 * hour
    loss = 21 + 5 * wind
    module += (air + (poa - 90) / loss - module) * (1 - exp(-900 * loss / 14000))
    time = 900 * (row % 96)
    if learner.sun.has_ended(time, 900, poa):
        learner.end_day()
        print(*learner.progress.values[:6], learner.track_record.usual_rmse or 0)
    weather = {"poa_global": poa, "temp_air": air, "wind_speed": wind}
    weather.update(wind_direction=random % 360, relative_humidity=50 - 20 * hour)
    learner.predict_row(weather, time, 900 if row else LONG_AGO, 900)
    learner.observe(module + random % 100 / 100 - 0.5, True)
