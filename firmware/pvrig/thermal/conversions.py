"""Conversions of cell and module temperature, wind height, efficiency and power.

"Numeric" is a float or a numpy array. docs/models.md has the references in full.
"""

from pvrig.thermal.elementwise import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_ROUGHNESS = 0.03  # m: the roughness length of open grass


def cell_from_module(
    temp_module: "Numeric", poa_global: "Numeric", delta_t: "Numeric"
) -> "Numeric":
    """Return the cell temperature for a back-of-module temperature.

        Tc = Tm + delta_t G / 1000

    Parameters
    ----------
    temp_module, poa_global : numeric
        Back-of-module temperature Tm [C] and plane-of-array irradiance G [W/m2].
    delta_t : float
        How much warmer the cells are than the back at 1000 W/m2 [K].

    Returns
    -------
    numeric
        Cell temperature Tc [C].

    References
    ----------
    King et al. (2004), SAND2004-3535, doi:10.2172/919131, as given in Nguyen et al. (2021), eq. 1.

    Examples
    --------
    >>> round(cell_from_module(45, 800, delta_t=3), 2)  # as pvlib
    47.4
    """
    return temp_module + delta_t * poa_global / 1000


def module_from_cell(temp_cell: "Numeric", poa_global: "Numeric", delta_t: "Numeric") -> "Numeric":
    """Return the back-of-module temperature for a cell temperature.

        Tm = Tc - delta_t G / 1000

    Parameters
    ----------
    temp_cell, poa_global : numeric
        Cell temperature Tc [C] and plane-of-array irradiance G [W/m2].
    delta_t : float
        How much warmer the cells are than the back at 1000 W/m2 [K].

    Returns
    -------
    numeric
        Back-of-module temperature Tm [C].

    References
    ----------
    King et al. (2004), SAND2004-3535, doi:10.2172/919131, as given in Nguyen et al. (2021), eq. 1.

    Examples
    --------
    >>> round(module_from_cell(50, 800, delta_t=3), 2)  # 50 - 2.4
    47.6
    """
    return cell_from_module(temp_cell, poa_global, -delta_t)


def wind_factor(measured_at: float | None, wanted_at: float | None) -> float:
    """Return the factor that converts a wind speed from one height to another.

        factor = ln(wanted_at / z0) / ln(measured_at / z0)

    Parameters
    ----------
    measured_at, wanted_at : float or None
        Height of the anemometer, and height at which a model expects the wind [m].

    Returns
    -------
    float
        The factor [unitless], or 1 if either height is None.

    References
    ----------
    The logarithmic wind profile, with the roughness length of open grass: z0 = 0.03 m.

    Examples
    --------
    >>> round(wind_factor(measured_at=10, wanted_at=2), 3)  # 4.200 / 5.809
    0.723
    """
    if measured_at is None or wanted_at is None:
        return 1.0
    return float(log(wanted_at / _ROUGHNESS) / log(measured_at / _ROUGHNESS))


def efficiency(temp_cell: "Numeric", rated_efficiency: "Numeric", gamma: "Numeric") -> "Numeric":
    """Return the module's efficiency at a cell temperature.

        efficiency = rated_efficiency (1 + gamma (Tc - 25))

    Parameters
    ----------
    temp_cell : numeric
        Cell temperature Tc [C].
    rated_efficiency : float
        Efficiency at 25 C [fraction or %].
    gamma : float
        Temperature coefficient of power, which is negative [1/K].

    Returns
    -------
    numeric
        Efficiency, in the unit of `rated_efficiency`.

    References
    ----------
    Osorio et al. (2022), eq. 1, which subtracts a positive coefficient instead.

    Examples
    --------
    >>> round(efficiency(50, rated_efficiency=0.2, gamma=-0.004), 3)  # 10 % less
    0.18
    """
    return rated_efficiency * (1 + gamma * (temp_cell - 25))


def power(
    poa_global: "Numeric", temp_cell: "Numeric", rated_power: "Numeric", gamma: "Numeric"
) -> "tuple[Numeric, Numeric]":
    """Return the expected DC power, and the power that is lost to heat.

        expected = rated_power (G / 1000) (1 + gamma (Tc - 25))

    Parameters
    ----------
    poa_global, temp_cell : numeric
        Plane-of-array irradiance G [W/m2] and cell temperature Tc [C].
    rated_power : float
        Power at 1000 W/m2 and 25 C [W].
    gamma : float
        Temperature coefficient of power, which is negative [1/K].

    Returns
    -------
    expected : numeric
        Power at the maximum power point [W].
    heat_loss : numeric
        Power at 25 C less `expected` [W]. It is negative below 25 C.

    References
    ----------
    Dobos (2014), doi:10.2172/1158421, as given in pvlib.pvsystem.pvwatts_dc.

    Examples
    --------
    >>> expected, heat_loss = power(800, 50, rated_power=250, gamma=-0.004)
    >>> round(expected), round(heat_loss)  # pvlib gives 180 W, of 200 W at 25 C
    (180, 20)
    """
    cool = rated_power * poa_global / 1000
    expected = cool * efficiency(temp_cell, 1, gamma)
    return expected, cool - expected
