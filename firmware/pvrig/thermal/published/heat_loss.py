"""Steady-state heat balances, with a heat-loss coefficient that grows with the wind."""

from pvrig.thermal.elementwise import fill_nan, log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_STEFAN_BOLTZMANN = 5.670374e-8  # W/m2/K4
_ZERO_CELSIUS = 273.15  # K


def faiman(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", u0: float, u1: float
) -> "Numeric":
    """Return the module temperature by Faiman's model.

        Tm = Ta + G / (u0 + u1 v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at the module [m/s].
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Faiman (2008), doi:10.1002/pip.813, as given in Nguyen et al. (2021), eq. 3.

    Examples
    --------
    >>> round(faiman(800, 25, 2, u0=30.02, u1=6.28), 2)
    43.79
    """
    return temp_air + poa_global / (u0 + u1 * wind_speed)


def faiman_rad(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    ir_down: "Numeric",
    u0: float,
    u1: float,
    deficit: float,
    sky_view: float,
    emissivity: float,
) -> "Numeric":
    """Return the module temperature by Faiman's model with a radiative loss to the sky.

        Tm = Ta + (G - emissivity sky_view D) / (u0 + u1 v)
        D = 5.67e-8 (Ta + 273.15)^4 - ir_down

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at the module [m/s].
    ir_down : numeric
        Long-wave irradiance from the sky on a horizontal surface, or NaN if unknown [W/m2].
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    deficit : float
        The value of D where `ir_down` is NaN [W/m2].
    sky_view, emissivity : float
        The module's view factor to the sky, and its long-wave emissivity [fractions].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Driesse et al. (2022), doi:10.2172/1884890, as given in pvlib.temperature.faiman_rad.

    Examples
    --------
    >>> back = faiman_rad(800, 25, 2, 350, u0=25, u1=6.84, deficit=0, sky_view=1, emissivity=0.88)
    >>> round(back, 2)  # as pvlib
    43.45
    """
    measured = _STEFAN_BOLTZMANN * (temp_air + _ZERO_CELSIUS) ** 4 - ir_down
    to_sky = emissivity * sky_view * fill_nan(measured, deficit)
    return faiman(poa_global - to_sky, temp_air, wind_speed, u0, u1)


def generic_linear(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u_const: float,
    du_wind: float,
    efficiency: float,
    absorptance: float,
) -> "Numeric":
    """Return the module temperature by Driesse's generic linear heat-loss model.

        Tm = Ta + G (absorptance - efficiency) / (u_const + du_wind v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    u_const, du_wind : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    efficiency, absorptance : float
        Parts of the irradiance that become electricity, and that are absorbed [fractions].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C]. pvlib calls the result the cell's, but our default
        coefficients are converted from those of Faiman's model, which gives the back's.

    References
    ----------
    Driesse et al. (2022), IEEE PVSC, as given in pvlib.temperature.generic_linear.

    Examples
    --------
    >>> back = generic_linear(800, 25, 2, 17.5, 4.788, efficiency=0.2, absorptance=0.9)
    >>> round(back, 2)  # as pvlib
    45.68
    """
    return faiman(poa_global * (absorptance - efficiency), temp_air, wind_speed, u_const, du_wind)


def pvsyst(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    alpha: float,
    eta: float,
) -> "Numeric":
    """Return the cell temperature by PVsyst's model.

        Tc = Ta + alpha (1 - eta) G / (u0 + u1 v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    alpha, eta : float
        Absorptance and module efficiency [fractions].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    PVsyst 7 Help, Array Thermal Losses, as given in Nguyen et al. (2021), eq. 4.

    Examples
    --------
    >>> round(pvsyst(800, 25, 2, u0=25, u1=1.2, alpha=0.9, eta=0.1), 2)
    48.65
    """
    return faiman(alpha * (1 - eta) * poa_global, temp_air, wind_speed, u0, u1)


def pvsyst_no_wind(
    poa_global: "Numeric", temp_air: "Numeric", u0: float, alpha: float, eta: float
) -> "Numeric":
    """Return the cell temperature by PVsyst's model with a constant heat-loss coefficient.

        Tc = Ta + alpha (1 - eta) G / u0

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    u0 : float
        Heat-loss coefficient [W/m2/K].
    alpha, eta : float
        Absorptance and module efficiency [fractions].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    PVsyst 7 Help, Array Thermal Losses, as given in Nguyen et al. (2021), eq. 7.

    Examples
    --------
    >>> round(pvsyst_no_wind(800, 25, u0=29, alpha=0.9, eta=0.1), 2)
    47.34
    """
    return pvsyst(poa_global, temp_air, 0, u0, 0, alpha, eta)


def skoplaki_2009(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", w: float
) -> "Numeric":
    """Return the cell temperature by Skoplaki and Palyvos's model for any mounting.

        Tc = Ta + 0.32 w G / (8.91 + 2 v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at 10 m [m/s].
    w : float
        Mounting factor: 1 free-standing, 1.2 flat roof, 1.8 sloped roof, 2.4 facade [unitless].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Skoplaki and Palyvos (2009), as given in Osorio et al. (2022), eqs. 10 and 15.

    Examples
    --------
    >>> round(skoplaki_2009(800, 25, 2, w=1), 2)
    44.83
    """
    return faiman(w * 0.32 * poa_global, temp_air, wind_speed, 8.91, 2)


def mattei(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    tau_alpha: float,
    efficiency: "Numeric",
    gamma: float,
) -> "Numeric":
    """Return the cell temperature by Mattei's balance, in which efficiency falls with heat.

        Tc = (U Ta + G (tau_alpha - efficiency (1 - 25 gamma))) / (U + efficiency gamma G)
        U = u0 + u1 v

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    tau_alpha : float
        Transmittance-absorptance product [fraction].
    efficiency, gamma : float
        Rated efficiency [fraction], and temperature coefficient of power, which is negative [1/K].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Mattei et al. (2006), doi:10.1016/j.renene.2005.03.010, as given in Osorio et al. (2022), eq. 5.

    Examples
    --------
    >>> round(mattei(800, 25, 2, 26.6, 2.3, tau_alpha=0.81, efficiency=0.2, gamma=-0.0035), 2)
    40.93
    """
    loss = u0 + u1 * wind_speed
    heating = poa_global * (tau_alpha - efficiency * (1 - 25 * gamma))
    return (loss * temp_air + heating) / (loss + efficiency * gamma * poa_global)


def akhsassi(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    u0: float,
    u1: float,
    tau_alpha: float,
    efficiency: float,
    gamma: float,
    low_light: float,
) -> "Numeric":
    """Return the module temperature by Akhsassi's balance: Mattei's, with a low-light loss.

        Tm = (U Ta + G (tau_alpha - e (1 - 25 gamma))) / (U + e gamma G)
        U = u0 + u1 v
        e = efficiency (1 + low_light ln(G / 1000))

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    u0, u1 : float
        Heat-loss coefficient in still air [W/m2/K], and its rise with the wind [W s/m3/K].
    tau_alpha : float
        Transmittance-absorptance product [fraction].
    efficiency, gamma : float
        Rated efficiency [fraction], and temperature coefficient of power, which is negative [1/K].
    low_light : float
        Relative change of efficiency per unit of ln(G / 1000) [unitless].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Akhsassi et al. (2018), doi:10.1016/j.solmat.2017.06.052, as given in Nguyen et al. (2021), eq.
    5.

    Examples
    --------
    >>> round(akhsassi(800, 25, 2, 24.68, 6.13, 0.81, 0.2, -0.0035, low_light=0.04), 2)
    38.45
    """
    suns = poa_global / 1000 + 1e-12  # keeps the logarithm finite in the dark
    dimmed = efficiency * (1 + low_light * log(suns))
    return mattei(poa_global, temp_air, wind_speed, u0, u1, tau_alpha, dimmed, gamma)
