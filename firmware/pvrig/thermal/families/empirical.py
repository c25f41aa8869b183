"""The catalogue's entries for the empirical models."""

from pvrig.thermal.families import KING, SUN, WIND
from pvrig.thermal.model_spec import Coefficient, ModelSpec
from pvrig.thermal.published import empirical

_LAG = ("poa_change", "minutes")
_TAU = (Coefficient("tau", 16.7, "min", 0.5, 120),)


def _slope(k: float, name: str = "k") -> Coefficient:
    return Coefficient(name, k, "K m2/W", 0, 0.1)


def _per_kw(name: str, value: float) -> Coefficient:
    return Coefficient(name, value, "K m2/kW", 0, 100)


def _diouf_form_1(k: float, g0: float) -> ModelSpec:
    """Return a model of the form Ta + k (G - g0)."""
    return ModelSpec(empirical.ross, SUN, (_slope(k), Coefficient("g0", g0, "W/m2", -500, 500)))


def _diouf_form_2(t0: float, k: float, air: float, g_ref: int, t_ref: int) -> ModelSpec:
    """Return a model of the form t0 + k (G - g_ref) + air (Ta - t_ref)."""
    fitted = (Coefficient("t0", t0, "C", -20, 80), _slope(k), Coefficient("m", air, "", 0, 3))
    held = (Coefficient("g_ref", g_ref, "W/m2", 0, 1000), Coefficient("t_ref", t_ref, "C", 0, 50))
    return ModelSpec(empirical.lasnier, SUN, fitted, held)


def _regression(a: float, b: float, c: float, d: float) -> ModelSpec:
    """Return a model of the form a Ta + b G + c v + d."""
    fitted = (
        Coefficient("a", a, "", 0, 3),
        _slope(b, "b"),
        Coefficient("c", c, "K s/m", -10, 5),
        Coefficient("d", d, "C", -50, 50),
    )
    return ModelSpec(empirical.muzathik, WIND, fitted)


# fmt: off
MODELS = {
    "ross": ModelSpec(empirical.ross, SUN, (_slope(0.035),)),
    "schott": _diouf_form_1(0.028, 1),
    "mondol": _diouf_form_1(0.031, 0.058),
    "diouf_1": _diouf_form_1(0.024, 133),
    "diouf_2": _diouf_form_2(24, 0.023, 1.028, 200, 22),
    "lasnier": _diouf_form_2(30, 0.0175, 1.14, 300, 25),
    # Nguyen prints k as 0.123, which gives 129 C in full sun.
    "akhsassi_linear": _diouf_form_2(25, 0.0123, 1.04, 200, 20),
    "king": ModelSpec(empirical.king, WIND, KING, wind_height=10),
    "nguyen_wind": ModelSpec(empirical.nguyen_wind, WIND + _LAG,
        (_per_kw("k", 28.4), Coefficient("v0", 13.3, "m/s", 1, 200), _per_kw("r", 18)),
        _TAU, wind_height=10),
    "nguyen_no_wind": ModelSpec(empirical.nguyen_no_wind, SUN + _LAG,
        (_per_kw("k", 25), _per_kw("r", 16)), _TAU),
    "muzathik": _regression(0.943, 0.0195, -1.528, 0.3529),
    "risser_fuentes": _regression(1.31, 0.0282, -1.65, 3.81),
}
# fmt: on
