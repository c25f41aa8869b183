"""The physics of a simulated glass-backsheet module on an open rack.

It includes effects that the temperature models lack, so that their residuals are realistic: two
thermal masses, radiation to sky and ground, free convection, a non-linear wind law, and
electrical output.
"""

from math import cos

_RADIATION = 0.88 * 5.67e-8  # emissivity x Stefan-Boltzmann
_FRONT_CAPACITY, _BACK_CAPACITY = 8200.0, 2600.0  # J/m2/K
_CONDUCTANCE = 220.0  # W/m2/K from the cells to the back surface
_ABSORPTANCE = 0.9
_NOMINAL_EFFICIENCY = 0.19
_SKY_VIEW = 0.95  # the front's view factor to the sky; the back's is 1 minus this
_POWER_COEFFICIENT = -0.004  # per K
_STC_C = 25
_ZERO_CELSIUS_K = 273.15


class Module:
    """A two-node heat balance, with the temperatures `cell` and `back` in C.

    `cooling` and `efficiency` are multiples of the nominal heat loss and efficiency.
    """

    def __init__(self, temperature: float, cooling: float = 1, efficiency: float = 1) -> None:
        self.cell = self.back = temperature
        self._cooling = cooling
        self._efficiency = _NOMINAL_EFFICIENCY * efficiency

    def step(self, poa: float, air: float, wind: float, cloud: float, seconds: float) -> None:
        """Advance by `seconds`; stable up to 10 s. `cloud` is the fraction of the sky covered."""
        air_4 = (air + _ZERO_CELSIUS_K) ** 4
        sky_4 = air_4 * (0.80 + 0.17 * cloud)
        forced = 2.4 + 4.1 * wind**0.8  # W/m2/K

        def loss(surface: float, exposure: float, sky_view: float) -> float:
            # Forced and free convection combine as the cube root of the sum of their cubes.
            convection = ((exposure * forced) ** 3 + 3.5 * abs(surface - air)) ** (1 / 3)
            surroundings = sky_view * sky_4 + (1 - sky_view) * air_4
            radiation = _RADIATION * ((surface + _ZERO_CELSIUS_K) ** 4 - surroundings)
            return float(self._cooling * (convection * (surface - air) + radiation))

        heat = max(poa, 0.0) * (
            _ABSORPTANCE - self._efficiency * (1 + _POWER_COEFFICIENT * (self.cell - _STC_C))
        )
        conducted = _CONDUCTANCE * (self.cell - self.back)
        self.cell += (heat - conducted - loss(self.cell, 1, _SKY_VIEW)) * seconds / _FRONT_CAPACITY
        self.back += (conducted - loss(self.back, 0.6, 1 - _SKY_VIEW)) * seconds / _BACK_CAPACITY

    def at_sensor(self, field: str, air: float) -> float:
        """Return the temperature at a sensor. Sensors differ by a few % of the rise above air."""
        spot = 0.012 * cos(2.4 * int(field[len("temp_module_") :]))
        return self.back + spot * (self.back - air)
