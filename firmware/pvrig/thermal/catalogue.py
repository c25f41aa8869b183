"""The catalogue of models, for both board and host.

`origins` says where each model comes from. A board loads this module on demand, so keep it small.
"""

from pvrig.thermal import heat_balance
from pvrig.thermal.fuentes import WIND_HEIGHT, Fuentes
from pvrig.thermal.model_spec import EFFICIENCY, GAMMA, NOCT, Coefficient, ModelSpec
from pvrig.thermal.prilliman import Prilliman
from pvrig.thermal.published import empirical, heat_loss, noct
from pvrig.thermal.terms import TERMS, bounds

_SUN = ("poa_global", "temp_air")
_WIND = _SUN + ("wind_speed",)
_LAG = ("poa_change", "minutes")
_PVSYST = (Coefficient("alpha", 0.9, "", 0.5, 1), Coefficient("eta", 0.1, "", 0, 0.5))
_BALANCE = (Coefficient("tau_alpha", 0.81, "", 0.5, 1), EFFICIENCY, GAMMA)
_KING = (Coefficient("a", -3.56, "ln(K m2/W)", -5, -2), Coefficient("b", -0.075, "s/m", -0.5, 0))
_TAU = (Coefficient("tau", 16.7, "min", 0.5, 120),)


def _slope(k: float, name: str = "k") -> Coefficient:
    return Coefficient(name, k, "K m2/W", 0, 0.1)


def _losses(u0: float, u1: float) -> tuple[Coefficient, Coefficient]:
    return (Coefficient("u0", u0, "W/m2/K", 5, 100), Coefficient("u1", u1, "W s/m3/K", 0, 30))


def _per_kw(name: str, value: float) -> Coefficient:
    return Coefficient(name, value, "K m2/kW", 0, 100)


def _diouf_form_1(k: float, g0: float) -> ModelSpec:
    """Return a model of the form Ta + k (G - g0)."""
    return ModelSpec(empirical.ross, _SUN, (_slope(k), Coefficient("g0", g0, "W/m2", -500, 500)))


def _diouf_form_2(t0: float, k: float, air: float, g_ref: int, t_ref: int) -> ModelSpec:
    """Return a model of the form t0 + k (G - g_ref) + air (Ta - t_ref)."""
    fitted = (Coefficient("t0", t0, "C", -20, 80), _slope(k), Coefficient("m", air, "", 0, 3))
    held = (Coefficient("g_ref", g_ref, "W/m2", 0, 1000), Coefficient("t_ref", t_ref, "C", 0, 50))
    return ModelSpec(empirical.lasnier, _SUN, fitted, held)


def _regression(a: float, b: float, c: float, d: float) -> ModelSpec:
    """Return a model of the form a Ta + b G + c v + d."""
    fitted = (
        Coefficient("a", a, "", 0, 3),
        _slope(b, "b"),
        Coefficient("c", c, "K s/m", -10, 5),
        Coefficient("d", d, "C", -50, 50),
    )
    return ModelSpec(empirical.muzathik, _WIND, fitted)


_HEAT = _losses(25, 4) + (
    Coefficient("c", 12, "kJ/m2/K", 1, 60),
    Coefficient("q", 50, "W/m2", -50, 300),
)
_LEARNT = tuple(
    Coefficient(name, start, unit, *bounds(i))
    for i, (name, _, start, _, unit, _) in enumerate(TERMS)
)

# fmt: off
MODELS = {
    "adaptive": ModelSpec(heat_balance.transient, _WIND, (), _LEARNT, dynamic=True),
    "transient": ModelSpec(heat_balance.transient, _WIND, _HEAT, dynamic=True),
    "ross": ModelSpec(empirical.ross, _SUN, (_slope(0.035),)),
    "schott": _diouf_form_1(0.028, 1),
    "mondol": _diouf_form_1(0.031, 0.058),
    "diouf_1": _diouf_form_1(0.024, 133),
    "diouf_2": _diouf_form_2(24, 0.023, 1.028, 200, 22),
    "lasnier": _diouf_form_2(30, 0.0175, 1.14, 300, 25),
    # Nguyen prints k as 0.123, which gives 129 C in full sun.
    "akhsassi_linear": _diouf_form_2(25, 0.0123, 1.04, 200, 20),
    "akhsassi_balance": ModelSpec(heat_loss.akhsassi, _WIND, _losses(24.68, 6.13),
        _BALANCE + (Coefficient("low_light", 0.04, "", 0, 0.12),)),
    "king": ModelSpec(empirical.king, _WIND, _KING, wind_height=10),
    "faiman": ModelSpec(heat_loss.faiman, _WIND, _losses(30.02, 6.28), wind_height=2),
    "pvsyst": ModelSpec(heat_loss.pvsyst, _WIND, _losses(25, 1.2), _PVSYST, cell=True),
    "pvsyst_no_wind": ModelSpec(heat_loss.pvsyst_no_wind, _SUN, _losses(29, 0)[:1],
        _PVSYST, cell=True),
    "nguyen_wind": ModelSpec(empirical.nguyen_wind, _WIND + _LAG,
        (_per_kw("k", 28.4), Coefficient("v0", 13.3, "m/s", 1, 200), _per_kw("r", 18)),
        _TAU, wind_height=10),
    "nguyen_no_wind": ModelSpec(empirical.nguyen_no_wind, _SUN + _LAG,
        (_per_kw("k", 25), _per_kw("r", 16)), _TAU),
    "muzathik": _regression(0.943, 0.0195, -1.528, 0.3529),
    "risser_fuentes": _regression(1.31, 0.0282, -1.65, 3.81),
    "noct": ModelSpec(noct.ross_smokler, _SUN, (NOCT,), cell=True),
    "eckstein": ModelSpec(noct.eckstein, _SUN, (NOCT,), (EFFICIENCY,), cell=True),
    "duffie_beckman": ModelSpec(noct.duffie_beckman, _WIND, (NOCT,), (EFFICIENCY,), cell=True),
    "skoplaki_2008": ModelSpec(noct.skoplaki_2008, _WIND, (NOCT,),
        (EFFICIENCY, GAMMA), cell=True, wind_height=10),
    "skoplaki_2009": ModelSpec(heat_loss.skoplaki_2009, _WIND,
        (Coefficient("w", 1, "", 0.2, 5),), cell=True, wind_height=10),
    "mattei_1": ModelSpec(heat_loss.mattei, _WIND, _losses(26.6, 2.3), _BALANCE, cell=True),
    "mattei_2": ModelSpec(heat_loss.mattei, _WIND, _losses(24.1, 2.9), _BALANCE, cell=True),
    "faiman_rad": ModelSpec(heat_loss.faiman_rad, _WIND + ("ir_down",),
        _losses(25, 6.84) + (Coefficient("deficit", 0, "W/m2", -50, 300),),
        (Coefficient("sky_view", 1, "", 0, 1), Coefficient("emissivity", 0.88, "", 0, 1)),
        wind_height=2),
    # No defaults are published. With these and the default module, it equals pvlib's faiman.
    "generic_linear": ModelSpec(heat_loss.generic_linear, _WIND,
        (Coefficient("u_const", 17.5, "W/m2/K", 3, 100),
         Coefficient("du_wind", 4.788, "W s/m3/K", 0, 30)),
        (EFFICIENCY, Coefficient("absorptance", 0.9, "", 0.5, 1))),
    "noct_sam": ModelSpec(noct.noct_sam, _WIND, (NOCT,),
        (EFFICIENCY, Coefficient("wind_share", 0.51, "", 0, 1),
         Coefficient("standoff", 0, "K", 0, 30)),
        cell=True, wind_height=10),
    "prilliman": ModelSpec(Prilliman, _WIND,
        _KING + (Coefficient("unit_mass", 11.1, "kg/m2", 1, 25),), wind_height=10, stepped=True),
    "fuentes": ModelSpec(Fuentes, _WIND, (Coefficient("noct_installed", 45, "C", 35, 90),),
        (Coefficient("module_height", 5, "m", 0.1, 200),
         Coefficient("emissivity", 0.84, "", 0.1, 1), Coefficient("absorption", 0.83, "", 0.5, 1),
         Coefficient("tilt", 30, "degrees", 0, 90), Coefficient("diameter", 0.5, "m", 0.1, 5)),
        cell=True, wind_height=WIND_HEIGHT, stepped=True),
}
# fmt: on
