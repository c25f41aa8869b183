"""Cell and module temperature, wind height, and power. Each takes floats or numpy arrays."""

from pvrig.thermal.elementwise import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_ROUGHNESS = 0.03  # m, of open grass


def cell_from_module(temp_module: "Numeric", poa_global: "Numeric", delta_t: float) -> "Numeric":
    """Nguyen eq. 1: the cells are `delta_t` warmer than the back at 1000 W/m2."""
    return temp_module + delta_t * poa_global / 1000


def module_from_cell(temp_cell: "Numeric", poa_global: "Numeric", delta_t: float) -> "Numeric":
    return cell_from_module(temp_cell, poa_global, -delta_t)


def wind_factor(measured_at: float | None, wanted_at: float | None) -> float:
    """Takes a speed between heights in m by the log law; 1 when either height is unknown."""
    if measured_at is None or wanted_at is None:
        return 1.0
    return float(log(wanted_at / _ROUGHNESS) / log(measured_at / _ROUGHNESS))


def efficiency(temp_cell: "Numeric", rated_efficiency: float, gamma: float) -> "Numeric":
    """Osorio eq. 1, with `gamma` signed: negative, per K."""
    return rated_efficiency * (1 + gamma * (temp_cell - 25))


def power(
    poa_global: "Numeric", temp_cell: "Numeric", rated_power: float, gamma: float
) -> "tuple[Numeric, Numeric]":
    """The expected power, and how much less that is than at 25 C."""
    cool = rated_power * poa_global / 1000
    expected = cool * efficiency(temp_cell, 1, gamma)
    return expected, cool - expected
