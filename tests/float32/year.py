"""A year of 5-minute records through the learner. Prints its coefficients and error each night."""

from math import cos, exp, pi

from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.learner import LONG_AGO, Learner

learner = Learner(MODELS["adaptive"], MODELS["adaptive"].resolve({}, {}))
random, cloud, module = 1, 1.0, 20.0
print(1 / 3)
for row in range(365 * 288):
    random, day = random * 75 % 65537, row // 288
    cloud = 0.2 + random % 81 / 100 if random % 6 == 0 else cloud
    hour = -cos(2 * pi * (row % 288) / 288)
    poa = max(0, 1000 * hour * cloud * (0.15 if 100 <= day < 121 else 1))  # three overcast weeks
    wind = 0 if 200 <= day < 221 else random % 600 / 100  # and three windless ones
    air = 20 - 10 * cos(2 * pi * day / 365) + 6 * hour
    loss = 21 + 5 * wind
    module += (air + (poa - 90) / loss - module) * (1 - exp(-300 * loss / 14000))
    if learner.is_night(300, poa):
        learner.learn()
        print(*learner.state["values"], learner.state["usual"] or 0)
    learner.advance(300 * (row % 288), 300 if row else LONG_AGO, 300, (poa, air, wind))
    learner.observe(module + random % 100 / 100 - 0.5, True)
