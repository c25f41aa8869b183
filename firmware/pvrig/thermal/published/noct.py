"""Models that scale the datasheet's nominal operating cell temperature (NOCT).

Where 0.9 appears, it is the transmittance-absorptance product.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def ross_smokler(poa_global: "Numeric", temp_air: "Numeric", noct: float) -> "Numeric":
    """Return the cell temperature by Ross and Smokler's model, the plain NOCT model.

        Tc = Ta + (G / 800) (noct - 20)

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    noct : float
        Nominal operating cell temperature, at 800 W/m2, 20 C and 1 m/s [C].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Ross and Smokler (1986), as given in Osorio et al. (2022), eq. 2.

    Examples
    --------
    >>> round(ross_smokler(800, 25, noct=45), 2)
    50.0
    """
    return temp_air + poa_global / 800 * (noct - 20)


def eckstein(
    poa_global: "Numeric", temp_air: "Numeric", noct: float, efficiency: float
) -> "Numeric":
    """Return the cell temperature by Eckstein's model: the NOCT model less the electrical power.

        Tc = Ta + (G / 800) (noct - 20) (1 - efficiency / 0.9)

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    noct : float
        Nominal operating cell temperature, at 800 W/m2, 20 C and 1 m/s [C].
    efficiency : float
        Module efficiency at standard test conditions [fraction].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Eckstein (1990), as given in Osorio et al. (2022), eqs. 3 and 12.

    Examples
    --------
    >>> round(eckstein(800, 25, noct=45, efficiency=0.2), 2)
    44.44
    """
    return ross_smokler(poa_global * (1 - efficiency / 0.9), temp_air, noct)


def duffie_beckman(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    noct: float,
    efficiency: float,
) -> "Numeric":
    """Return the cell temperature by Duffie and Beckman's model: Eckstein's, with wind.

        Tc = Ta + (G / 800) (noct - 20) (1 - efficiency / 0.9) 9.5 / (5.7 + 3.8 v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    noct : float
        Nominal operating cell temperature, at 800 W/m2, 20 C and 1 m/s [C].
    efficiency : float
        Module efficiency at standard test conditions [fraction].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Duffie and Beckman (2013), as given in Osorio et al. (2022), eqs. 8 and 16.

    Examples
    --------
    >>> round(duffie_beckman(800, 25, 2, noct=45, efficiency=0.2), 2)
    38.89
    """
    return eckstein(poa_global * 9.5 / (5.7 + 3.8 * wind_speed), temp_air, noct, efficiency)


def noct_sam(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    noct: float,
    efficiency: float,
    wind_share: float,
    standoff: float,
) -> "Numeric":
    """Return the cell temperature by the NOCT model of the System Advisor Model (SAM).

        Tc = Ta + (G / 800) (noct + standoff - 20) (1 - efficiency / 0.9) W
        W = 9.5 / (5.7 + 3.8 wind_share v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at 10 m [m/s].
    noct : float
        Nominal operating cell temperature, at 800 W/m2, 20 C and 1 m/s [C].
    efficiency : float
        Module efficiency at standard test conditions [fraction].
    wind_share : float
        Part of the wind that reaches the array: 0.51 at one storey, and 0.61 at two [fraction].
    standoff : float
        Addition to the NOCT for a module that is close to a roof [K].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Gilman et al. (2018), NREL/TP-6A20-67399, as given in pvlib.temperature.noct_sam.

    Examples
    --------
    >>> cell = noct_sam(800, 25, 2, noct=45, efficiency=0.2, wind_share=0.51, standoff=0)
    >>> round(cell, 2)  # as pvlib
    44.29
    """
    return duffie_beckman(
        poa_global, temp_air, wind_share * wind_speed, noct + standoff, efficiency
    )


def skoplaki_2008(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    noct: float,
    efficiency: float,
    gamma: float,
) -> "Numeric":
    """Return the cell temperature by Skoplaki's NOCT model, with wind and the power coefficient.

        Tc = Ta + (G / 800) (noct - 20) (1 - (efficiency / 0.9) (1 - 25 gamma)) W
        W = 10.91 / (8.91 + 2 v)

    W is the convection coefficient at the NOCT's 1 m/s, divided by the coefficient at v.

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at 10 m [m/s].
    noct : float
        Nominal operating cell temperature, at 800 W/m2, 20 C and 1 m/s [C].
    efficiency, gamma : float
        Rated efficiency [fraction], and temperature coefficient of power, which is negative [1/K].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    Skoplaki et al. (2008), doi:10.1016/j.solmat.2008.05.016, as given in Osorio et al. (2022), eqs.
    7 and 15.

    Examples
    --------
    >>> round(skoplaki_2008(800, 25, 2, noct=45, efficiency=0.2, gamma=-0.0035), 2)
    41.02
    """
    heating = poa_global * 10.91 / (8.91 + 2 * wind_speed)
    return eckstein(heating, temp_air, noct, efficiency * (1 - 25 * gamma))
