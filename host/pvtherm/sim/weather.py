"""Generated weather for a hot, dry site at 23 N on the prime meridian: solar time is UTC."""

from math import cos, exp, pi, sin, sqrt

from pvrig.record import describe, is_module_sensor
from pvtherm.sim.module import Module
from pvtherm.sim.noise import Noise

STEP = 5  # seconds
_LATITUDE = 23 * pi / 180  # the module is tilted by as much, towards the equator
_TURNED_WEST = 20 * pi / 180  # to the west: the plane of a module with a pyranometer of its own
_DAY = 86400


class Weather:
    """What the simulated sensors sense. Times are Unix milliseconds and never go back."""

    noiseless: tuple[str, ...] = ()

    def value(self, field: str, ms: int) -> float | None:
        """None makes the sensor fail."""
        raise NotImplementedError

    def resume(self, ms: int) -> int:
        """The first time from `ms` on for which there is weather."""
        return ms


class GeneratedWeather(Weather):
    def __init__(self, seed: int, start: int) -> None:
        self._noise = Noise(seed)
        self._time = start - 3 * 3600  # a run-up, for air and module to settle
        self._day = -1
        self._daily_cloud = self._daily_wind = self._shade = self._gust = self._wind_drift = (
            self._air_drift
        ) = 0.0
        self._cloud_depth = 0.0
        self._warming = 3.0
        self._module = Module(22.0)
        self._values: dict[str, float] = {}

    def value(self, field: str, ms: int) -> float | None:
        while self._time * 1000 < ms:
            self._step()
        if field in self._values:
            return self._values[field]
        if is_module_sensor(field):
            return self._module.at_sensor(field, self._values["temp_air"])
        info = describe(field)  # a field that is not generated stays in the middle of its range
        return float(info.low + info.high) / 2

    def _random_step(self, value: float, time_constant: float) -> float:
        """One step of a random walk with unit spread that forgets over `seconds`."""
        correlation = exp(-STEP / time_constant)
        return value * correlation + sqrt(1 - correlation * correlation) * self._noise.normal()

    def _step(self) -> None:
        self._time += STEP
        noise = self._noise
        if self._time // _DAY != self._day:
            self._day = self._time // _DAY
            self._daily_cloud = 0.05 + 0.55 * noise.uniform() ** 2
            self._daily_wind = 0.8 + 2.2 * noise.uniform()
        season = sin(2 * pi * (self._day % 365.25 - 80) / 365.25)
        hour_angle = 2 * pi * (self._time % _DAY / _DAY - 0.5)
        self._move_clouds()
        poa = self._irradiance(0.409 * season, hour_angle)

        self._warming += (0.019 * poa - self._warming) * STEP / 10800
        self._air_drift = self._random_step(self._air_drift, 600)
        air = 21 + 5 * season + self._warming + 0.25 * self._air_drift
        self._gust, self._wind_drift = (
            self._random_step(self._gust, 15),
            self._random_step(self._wind_drift, 2400),
        )
        mean_wind = (
            self._daily_wind * (1 + 0.45 * cos(hour_angle - 0.6)) * exp(0.3 * self._wind_drift)
        )
        wind = max(0.0, mean_wind * (1 + 0.28 * self._gust))

        cloud = 0.5 * (self._daily_cloud + self._shade)
        self._module.step(poa, air, wind, cloud, STEP)
        self._values = {
            "poa_global": poa - 1.5,  # a thermopile's offset, from facing a cold sky
            "poa_turned": self._irradiance(0.409 * season, hour_angle, _TURNED_WEST) - 1.5,
            "cloud": cloud,
            "temp_air": air,
            "relative_humidity": 62 * exp(-0.06 * self._warming),
            "wind_speed": wind,
            "wind_direction": (300 + 25 * self._wind_drift + 12 * self._gust) % 360,
        }

    def _move_clouds(self) -> None:
        noise = self._noise
        shaded = self._cloud_depth > 0
        mean_spell = 420 if shaded else 420 * (1 - self._daily_cloud) / self._daily_cloud
        if noise.uniform() < STEP / mean_spell:
            self._cloud_depth = 0.0 if shaded else 0.45 + 0.5 * noise.uniform()
        self._shade += (self._cloud_depth - self._shade) * 0.2

    def _irradiance(self, declination: float, hour_angle: float, west: float = 0) -> float:
        cos_incidence = cos(declination) * cos(hour_angle - west)
        sin_elevation = sin(_LATITUDE) * sin(declination)
        sin_elevation += cos(_LATITUDE) * cos(declination) * cos(hour_angle)
        if sin_elevation <= 0.001:
            return 0.0
        beam = 1353 * 0.72 ** (sin_elevation**-0.678)
        diffuse = (95 + 170 * self._daily_cloud) * sqrt(sin_elevation)
        return float(beam * max(cos_incidence, 0.0) * (1 - self._shade) + diffuse)
