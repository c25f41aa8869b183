"""Generated weather for a hot, dry site at 23 N, 0 E, where solar time is UTC."""

from math import cos, exp, pi, sin, sqrt

from pvrig.durations import DAY_S, HOUR_S
from pvrig.record import describe, is_module_sensor
from pvtherm.sim.module import Module
from pvtherm.sim.noise import Noise

STEP_S = 5  # seconds
_LATITUDE = 23 * pi / 180  # the module is tilted by as much, towards the equator
_TURNED_WEST = 20 * pi / 180  # the plane of a further module that has its own pyranometer
_MAX_DECLINATION = 0.409  # radians
_YEAR_DAYS, _MARCH_EQUINOX_DAY = 365.25, 80
_SOLAR_CONSTANT = 1353  # W/m2
_THERMOPILE_OFFSET = -1.5  # W/m2, from facing a cold sky
_AIR_TIME_CONSTANT_S = 3 * HOUR_S
_MEAN_SHADE_S = 420  # how long a cloud hides the sun


class Weather:
    """The source of the values that simulated sensors measure.

    Times are in Unix ms, and never decrease. Sensors add no noise to the `noiseless` fields.
    """

    noiseless: tuple[str, ...] = ()

    def value(self, field: str, ms: int) -> float | None:
        """Return a field's true value at this time. None makes its sensor fail."""
        raise NotImplementedError

    def resume(self, ms: int) -> int:
        """Return the first time, from `ms` on, for which there is weather."""
        return ms


class GeneratedWeather(Weather):
    """Random but repeatable sun, cloud, air and wind, and the temperature of a module in them."""

    def __init__(self, seed: int, start: int) -> None:
        self._noise = Noise(seed)
        self._time = start - 3 * HOUR_S  # start early, so that the air and the module settle
        self._day = -1
        self._daily_cloud = self._daily_wind = 0.0  # drawn anew for each day
        self._gust = self._wind_drift = self._air_drift = 0.0  # random processes
        self._cloud_depth = self._shade = 0.0  # the fraction of the beam blocked: target and actual
        self._warming = 3.0  # K, by which the sun has warmed the air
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
        """Return the next value of an AR(1) process with a standard deviation of 1.

        Its `time_constant` is in seconds.
        """
        correlation = exp(-STEP_S / time_constant)
        return value * correlation + sqrt(1 - correlation * correlation) * self._noise.normal()

    def _step(self) -> None:
        """Advance the weather and the module by one STEP."""
        self._time += STEP_S
        noise = self._noise
        if self._time // DAY_S != self._day:
            self._day = self._time // DAY_S
            self._daily_cloud = 0.05 + 0.55 * noise.uniform() ** 2
            self._daily_wind = 0.8 + 2.2 * noise.uniform()
        season = sin(2 * pi * (self._day % _YEAR_DAYS - _MARCH_EQUINOX_DAY) / _YEAR_DAYS)
        hour_angle = 2 * pi * (self._time % DAY_S / DAY_S - 0.5)
        declination = _MAX_DECLINATION * season
        self._move_clouds()
        poa = self._irradiance(declination, hour_angle)

        self._warming += (0.019 * poa - self._warming) * STEP_S / _AIR_TIME_CONSTANT_S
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
        self._module.step(poa, air, wind, cloud, STEP_S)
        self._values = {
            "poa_global": poa + _THERMOPILE_OFFSET,
            "poa_turned": self._irradiance(declination, hour_angle, _TURNED_WEST)
            + _THERMOPILE_OFFSET,
            "cloud": cloud,
            "temp_air": air,
            "relative_humidity": 62 * exp(-0.06 * self._warming),
            "wind_speed": wind,
            "wind_direction": (300 + 25 * self._wind_drift + 12 * self._gust) % 360,
        }

    def _move_clouds(self) -> None:
        """Switch at random between sun and shade, with a gradual edge."""
        noise = self._noise
        shaded = self._cloud_depth > 0
        mean_sun_s = _MEAN_SHADE_S * (1 - self._daily_cloud) / self._daily_cloud
        mean_spell = _MEAN_SHADE_S if shaded else mean_sun_s
        if noise.uniform() < STEP_S / mean_spell:
            self._cloud_depth = 0.0 if shaded else 0.45 + 0.5 * noise.uniform()
        self._shade += (self._cloud_depth - self._shade) * 0.2

    def _irradiance(self, declination: float, hour_angle: float, west: float = 0) -> float:
        """Return the plane-of-array irradiance. `west` turns the plane; angles are in radians."""
        cos_incidence = cos(declination) * cos(hour_angle - west)
        sin_elevation = sin(_LATITUDE) * sin(declination)
        sin_elevation += cos(_LATITUDE) * cos(declination) * cos(hour_angle)
        if sin_elevation <= 0.001:
            return 0.0
        beam = _SOLAR_CONSTANT * 0.72 ** (sin_elevation**-0.678)
        diffuse = (95 + 170 * self._daily_cloud) * sqrt(sin_elevation)
        return float(beam * max(cos_incidence, 0.0) * (1 - self._shade) + diffuse)
