"""The papers' formulas, on floats or numpy arrays, in the units of the module `heat_balance`."""

from pvrig.thermal.elementwise import exp, fill_nan, log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


def ross(poa_global: "Numeric", temp_air: "Numeric", k: float, g0: float = 0) -> "Numeric":
    """With `g0`, Diouf's first form."""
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
    """Diouf's second form."""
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
    return a * temp_air + b * poa_global + c * wind_speed + d


def king(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", a: float, b: float
) -> "Numeric":
    return temp_air + poa_global * exp(a + b * wind_speed)


def faiman(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", u0: float, u1: float
) -> "Numeric":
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
    """`deficit` is how much less the sky radiates than the air would, where `ir_down` is NaN."""
    measured = 5.670374e-8 * (temp_air + 273.15) ** 4 - ir_down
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
    return faiman(alpha * (1 - eta) * poa_global, temp_air, wind_speed, u0, u1)


def pvsyst_no_wind(
    poa_global: "Numeric", temp_air: "Numeric", u0: float, alpha: float, eta: float
) -> "Numeric":
    return pvsyst(poa_global, temp_air, 0, u0, 0, alpha, eta)


def nguyen_no_wind(
    poa_global: "Numeric",
    temp_air: "Numeric",
    poa_change: "Numeric",
    minutes: "Numeric",
    k: "Numeric",
    r: float,
    tau: float,
) -> "Numeric":
    """`poa_change` is the change between the means of consecutive intervals of `minutes`."""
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
    cooled = k * exp(-wind_speed / v0)
    return nguyen_no_wind(poa_global, temp_air, poa_change, minutes, cooled, r, tau)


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


def skoplaki_2009(
    poa_global: "Numeric", temp_air: "Numeric", wind_speed: "Numeric", w: float
) -> "Numeric":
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
    suns = poa_global / 1000 + 1e-12  # in the dark the logarithm is then finite, and drops out
    dimmed = efficiency * (1 + low_light * log(suns))
    return mattei(poa_global, temp_air, wind_speed, u0, u1, tau_alpha, dimmed, gamma)
