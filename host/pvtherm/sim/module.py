"""A glass and backsheet module on an open rack.

It has what the models lack, so that their residuals are honest: two thermal masses, radiation
to sky and ground, free convection, a wind law that is not linear, and electrical output.
"""

from math import cos

_RADIATION = 0.88 * 5.67e-8  # emissivity x Stefan-Boltzmann
_FRONT_CAPACITY, _BACK_CAPACITY = 8200.0, 2600.0  # J/m2/K
_CONDUCTANCE = 220.0  # W/m2/K from the cells to the back surface
_ABSORPTANCE = 0.9
_NOMINAL_EFFICIENCY = 0.19
_SKY_VIEW = 0.95  # of the front; the back sees the rest
_ZERO_CELSIUS_K = 273.15


class Module:
    """`cooling` and `efficiency` are as multiples of the usual."""

    def __init__(self, temperature: float, cooling: float = 1, efficiency: float = 1) -> None:
        self.cell = self.back = temperature
        self._cooling = cooling
        self._efficiency = _NOMINAL_EFFICIENCY * efficiency

    def step(self, poa: float, air: float, wind: float, cloud: float, seconds: float) -> None:
        """`cloud` is the share of the sky covered. Stable for steps up to 10 s."""
        air_4 = (air + _ZERO_CELSIUS_K) ** 4
        sky_4 = air_4 * (0.80 + 0.17 * cloud)
        forced = 2.4 + 4.1 * wind**0.8

        def loss(surface: float, exposure: float, sky_view: float) -> float:
            convection = ((exposure * forced) ** 3 + 3.5 * abs(surface - air)) ** (1 / 3)
            surroundings = sky_view * sky_4 + (1 - sky_view) * air_4
            radiation = _RADIATION * ((surface + _ZERO_CELSIUS_K) ** 4 - surroundings)
            return float(self._cooling * (convection * (surface - air) + radiation))

        heat = max(poa, 0.0) * (_ABSORPTANCE - self._efficiency * (1 - 0.004 * (self.cell - 25)))
        conducted = _CONDUCTANCE * (self.cell - self.back)
        self.cell += (heat - conducted - loss(self.cell, 1, _SKY_VIEW)) * seconds / _FRONT_CAPACITY
        self.back += (conducted - loss(self.back, 0.6, 1 - _SKY_VIEW)) * seconds / _BACK_CAPACITY

    def at_sensor(self, field: str, air: float) -> float:
        """Sensors sit at different spots, which differ by a few percent of the rise."""
        spot = 0.012 * cos(2.4 * int(field[len("temp_module_") :]))
        return self.back + spot * (self.back - air)
