"""Models that scale the datasheet's nominal operating cell temperature (NOCT)."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def ross_smokler(poa_global: "Numeric", temp_air: "Numeric", noct: float) -> "Numeric":
    return temp_air + poa_global / 800 * (noct - 20)


def eckstein(
    poa_global: "Numeric", temp_air: "Numeric", noct: float, efficiency: float
) -> "Numeric":
    return ross_smokler(poa_global * (1 - efficiency / 0.9), temp_air, noct)


def duffie_beckman(
    poa_global: "Numeric",
    temp_air: "Numeric",
    wind_speed: "Numeric",
    noct: float,
    efficiency: float,
) -> "Numeric":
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
    """`wind_share` of the wind reaches the array, and a close mount adds `standoff` to the NOCT."""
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
    heating = poa_global * 10.91 / (8.91 + 2 * wind_speed)
    return eckstein(heating, temp_air, noct, efficiency * (1 - 25 * gamma))
