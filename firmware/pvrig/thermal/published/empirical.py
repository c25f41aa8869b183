"""Empirical models: regressions on the weather."""

from pvrig.thermal.elementwise import exp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def ross(poa_global: "Numeric", temp_air: "Numeric", k: float, g0: float = 0) -> "Numeric":
    """Return the module temperature by Ross's model: a rise in proportion to the irradiance.

        Tm = Ta + k (G - g0)

    Ross has no `g0`. With it, this is Diouf's first form, which covers Schott's and Mondol's too.

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    k : float
        Temperature rise per unit of irradiance [K m2/W].
    g0 : float, default 0
        Irradiance at which the module is at air temperature [W/m2].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Ross (1976), Schott (1985) and Mondol, as given in Diouf et al. (2022), table 1 and eq. 1.

    Examples
    --------
    >>> round(ross(800, 25, k=0.035), 2)
    53.0
    """
    return temp_air + k * (poa_global - g0)


def lasnier(
    poa_global: "Numeric",
    temp_air: "Numeric",
    t0: float,
    k: float,
    m: float,
    g_ref: float,
    t_ref: float,
) -> "Numeric":
    """Return the module temperature by Lasnier and Ang's model, which is Diouf's second form.

        Tm = t0 + k (G - g_ref) + m (Ta - t_ref)

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    t0 : float
        Module temperature at the reference point [C].
    k, m : float
        Slopes with irradiance [K m2/W] and with air temperature [unitless].
    g_ref, t_ref : float
        Irradiance [W/m2] and air temperature [C] of the reference point.

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Lasnier and Ang (1990), as given in Diouf et al. (2022), table 1 and eq. 2, and in Nguyen et al.
    (2021), eq. 6.

    Examples
    --------
    >>> round(lasnier(800, 25, t0=30, k=0.0175, m=1.14, g_ref=300, t_ref=25), 2)
    38.75
    """
    return t0 + k * (poa_global - g_ref) + m * (temp_air - t_ref)


def muzathik(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    a: float,
    b: float,
    c: float,
    d: float,
) -> "Numeric":
    """Return the module temperature by Muzathik's linear regression.

        Tm = a Ta + b G + c v + d

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind speed v [m/s].
    a, b, c : float
        Slopes with air temperature [unitless], irradiance [K m2/W] and wind speed [K s/m]. `c` is
        negative if wind cools: the paper subtracts a positive value instead.
    d : float
        Intercept [C].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Muzathik (2014), International Journal of Energy Engineering 4(4), eq. 7.
    Risser and Fuentes (1983) has the same form, as given in Osorio et al. (2022), eq. 9.

    Examples
    --------
    >>> round(muzathik(800, 25, 2, a=0.943, b=0.0195, c=-1.528, d=0.3529), 2)
    36.47
    """
    return a * temp_air + b * poa_global + c * wind_speed + d


def king(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", a: float, b: float
) -> "Numeric":
    """Return the module temperature by King's model, also known as the Sandia model (SAPM).

        Tm = Ta + G exp(a + b v)

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at 10 m [m/s].
    a : float
        Logarithm of the rise per unit of irradiance in still air [ln(K m2/W)].
    b : float
        Effect of the wind, which is negative [s/m].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    King et al. (2004), SAND2004-3535, doi:10.2172/919131, as given in Nguyen et al. (2021), eq. 2.

    Examples
    --------
    >>> round(king(800, 25, 2, a=-3.56, b=-0.075), 2)
    44.58
    """
    return temp_air + poa_global * exp(a + b * wind_speed)


def nguyen_no_wind(
    poa_global: "Numeric",
    temp_air: "Numeric",
    poa_change: "Numeric",
    minutes: "Numeric",
    k: "Numeric",
    r: float,
    tau: float,
) -> "Numeric":
    """Return the module temperature by Nguyen's model without wind, which lags the irradiance.

        Tm = Ta + (k G - r dG exp(-dt / tau)) / 1000

    Parameters
    ----------
    poa_global, temp_air : numeric
        Plane-of-array irradiance G [W/m2] and air temperature Ta [C].
    poa_change, minutes : numeric
        Change dG in mean irradiance since the previous interval [W/m2], and the interval's length
        dt [min]. The paper's coefficients were fitted for 1 to 10 min.
    k, r : float
        Steady rise per unit of irradiance, and lag per unit of its change [K m2/kW].
    tau : float
        Time constant of the lag term [min].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Nguyen et al. (2021), Applied Sciences 11, 7064, doi:10.3390/app11157064, eq. 14.

    Examples
    --------
    >>> round(nguyen_no_wind(350, 31, poa_change=-200, minutes=1, k=25, r=16, tau=16.7), 2)
    42.76
    """
    return temp_air + (k * poa_global - r * poa_change * exp(-minutes / tau)) / 1000


def nguyen_wind(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    poa_change: "Numeric",
    minutes: "Numeric",
    k: float,
    v0: float,
    r: float,
    tau: float,
) -> "Numeric":
    """Return the module temperature by Nguyen's model with wind: King's, with a lag term.

        Tm = Ta + (k G exp(-v / v0) - r dG exp(-dt / tau)) / 1000

    Parameters
    ----------
    poa_global, temp_air, wind_speed : numeric
        Plane-of-array irradiance G [W/m2], air temperature Ta [C] and wind v at 10 m [m/s].
    poa_change, minutes : numeric
        Change dG in mean irradiance since the previous interval [W/m2], and the interval's length
        dt [min]. The paper's coefficients were fitted for 1 to 10 min.
    k, r : float
        Steady rise per unit of irradiance in still air, and lag per unit of its change [K m2/kW].
    v0 : float
        Wind speed that divides the steady rise by e [m/s].
    tau : float
        Time constant of the lag term [min].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    Nguyen et al. (2021), Applied Sciences 11, 7064, doi:10.3390/app11157064, eq. 13.

    Examples
    --------
    >>> round(nguyen_wind(350, 31, 5, -200, 1, k=28.4, v0=13.3, r=18, tau=16.7), 2)
    41.22
    """
    cooled = k * exp(-wind_speed / v0)
    return nguyen_no_wind(poa_global, temp_air, poa_change, minutes, cooled, r, tau)
