"""Fuentes's heat balance. Temperatures are in kelvin, except in the public arguments and result."""

from math import exp, radians, sin

WIND_HEIGHT = 9.144  # m
_ZERO_CELSIUS = 273.15
_STEFAN_BOLTZMANN = 5.669e-8
_NOCT_SUN, _NOCT_AIR, _NOCT_SKY, _NOCT_WIND = 800, 293.15, 282.21, 1.0
_CAPACITY = 11_000  # J/m2/K
_ROOF_NOCT = 321.15  # K: above this installed NOCT, the mounting adds heat capacity
_AIR_SPECIFIC_HEAT, _PRANDTL = 1007, 0.71  # J/kg/K, and unitless
_TURBULENT_REYNOLDS = 1.2e5
_MAX_ITERATIONS, _TOLERANCE_K = 10, 1e-4


class Fuentes:
    """Fuentes's model: a heat balance with convection, radiation and thermal mass.

        C dTc/dt = absorption G - hc (Tc - Ta) - hs (Tc - Tsky) - hg (Tc - Tground)

    hc is the convection coefficient, and hs and hg are the radiation coefficients to the sky and
    the ground. The back's share of convection, the ground's temperature and the heat capacity C are
    all derived from the installed NOCT. The model starts at 20 C in the dark.

    Parameters
    ----------
    interval : int
        Length of a record [s]. Unused, but every stepped model is given it.
    noct_installed : float
        Cell temperature as mounted, at 800 W/m2, 20 C and 1 m/s [C].
    module_height : float
        Height above the ground [m]. The wind is scaled to this height from 9.144 m.
    emissivity, absorption : float
        Long-wave emissivity and solar absorptance [fractions].
    tilt : float
        Angle from the horizontal [degrees].
    diameter : float
        Hydraulic diameter of the module: 2 x width x length / (width + length) [m].

    Returns
    -------
    float
        From `step`: cell temperature Tc [C].

    References
    ----------
    Fuentes (1987), SAND85-0330, as given in pvlib.temperature.fuentes.

    Examples
    --------
    >>> model = Fuentes(600, 45, 5, emissivity=0.84, absorption=0.83, tilt=30, diameter=0.5)
    >>> [round(model.step(800, 25, 2, seconds=600), 1) for _ in range(3)]  # as pvlib
    [34.3, 44.1, 46.0]
    """

    def __init__(
        self,
        interval: int,
        noct_installed: float,
        module_height: float,
        emissivity: float,
        absorption: float,
        tilt: float,
        diameter: float,
    ) -> None:
        self._wind_share = (module_height / WIND_HEIGHT) ** 0.2
        self._radiation = emissivity * _STEFAN_BOLTZMANN
        self._absorption, self._sin_tilt, self._diameter = absorption, sin(radians(tilt)), diameter
        self._module, self._absorbed = _NOCT_AIR, 0.0

        # Calibrate the back's losses, so that NOCT conditions give the installed NOCT.
        noct = noct_installed + _ZERO_CELSIUS
        rise, sun = noct - _NOCT_AIR, absorption * _NOCT_SUN
        front = self._convection(noct, _NOCT_AIR, _NOCT_WIND, turbulent_from=1e30) * rise
        to_sky = self._radiant(noct, _NOCT_SKY) * (noct - _NOCT_SKY)
        open_back = self._radiant(noct, _NOCT_AIR) * rise + front
        back_share = max(0, min((sun - to_sky - front) / open_back, 1))
        ground = (noct**4 - back_share * (noct**4 - _NOCT_AIR**4)) ** 0.25
        self._ground_share = (ground - _NOCT_AIR) / rise
        self._both_sides = (sun - to_sky - self._radiant(noct, ground) * (noct - ground)) / front
        self._capacity = _CAPACITY * (1 + max(noct - _ROOF_NOCT, 0) / 12)

    def step(self, poa_global: float, temp_air: float, wind_speed: float, seconds: float) -> float:
        """Advance by `seconds`, and return the cell temperature in C (the report's eq. 7).

        `poa_global` is in W/m2, `temp_air` in C and `wind_speed` in m/s.
        The irradiance changes linearly over the step. The loss coefficients depend on the result,
        so it is found by fixed-point iteration.
        """
        air, wind = temp_air + _ZERO_CELSIUS, wind_speed * self._wind_share + 1e-4
        sky = 0.68 * 0.0552 * air**1.5 + 0.32 * air
        absorbed = self._absorption * poa_global
        change, module = absorbed - self._absorbed, self._module
        for _ in range(_MAX_ITERATIONS):
            ground = air + self._ground_share * (module - air)
            to_air = self._both_sides * self._convection(module, air, wind, _TURBULENT_REYNOLDS)
            to_sky, to_ground = self._radiant(module, sky), self._radiant(module, ground)
            loss = to_air + to_sky + to_ground
            steady = (to_air * air + to_sky * sky + to_ground * ground + self._absorbed) / loss
            time_constants = loss * seconds / self._capacity
            kept = exp(-time_constants)
            ramp = change / loss * (1 - (1 - kept) / time_constants)
            guess, module = module, steady + (self._module - steady) * kept + ramp
            if abs(module - guess) < _TOLERANCE_K:
                break
        self._module, self._absorbed = module, absorbed
        return module - _ZERO_CELSIUS

    def end_interval(self) -> None:
        """Do nothing: this model keeps no means of intervals."""

    def _radiant(self, a: float, b: float) -> float:
        """Return the radiation coefficient between two temperatures, in W/m2/K."""
        return self._radiation * (a * a + b * b) * (a + b)

    def _convection(self, module: float, air: float, wind: float, turbulent_from: float) -> float:
        """Return the front's convection coefficient, free and forced together, in W/m2/K."""
        film, length = (module + air) / 2, self._diameter
        density = 0.003484 * 101_325 / film
        viscosity = 0.24237e-6 * film**0.76 / density
        conductivity = 2.1695e-4 * film**0.84
        reynolds = wind * length / viscosity
        if reynolds > turbulent_from:
            stanton = 0.0282 / reynolds**0.2 / _PRANDTL**0.4
        else:
            stanton = 0.86 / reynolds**0.5 / _PRANDTL**0.67
        forced = stanton * density * _AIR_SPECIFIC_HEAT * wind
        grashof = 9.8 / film * abs(module - air) * length**3 / viscosity**2 * self._sin_tilt
        free = 0.21 * (grashof * _PRANDTL) ** 0.32 * conductivity / length
        return float((free**3 + forced**3) ** (1 / 3))
