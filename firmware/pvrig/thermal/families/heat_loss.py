"""The catalogue's entries for the models with a heat loss coefficient."""

from pvrig.thermal.families import SUN, WIND, losses
from pvrig.thermal.model_spec import EFFICIENCY, GAMMA, Coefficient, ModelSpec
from pvrig.thermal.published import heat_loss

_PVSYST = (Coefficient("alpha", 0.9, "", 0.5, 1), Coefficient("eta", 0.1, "", 0, 0.5))
_BALANCE = (Coefficient("tau_alpha", 0.81, "", 0.5, 1), EFFICIENCY, GAMMA)

# fmt: off
MODELS = {
    "akhsassi_balance": ModelSpec(heat_loss.akhsassi, WIND, losses(24.68, 6.13),
        _BALANCE + (Coefficient("low_light", 0.04, "", 0, 0.12),)),
    "faiman": ModelSpec(heat_loss.faiman, WIND, losses(30.02, 6.28), wind_height=2),
    "pvsyst": ModelSpec(heat_loss.pvsyst, WIND, losses(25, 1.2), _PVSYST, cell=True),
    "pvsyst_no_wind": ModelSpec(heat_loss.pvsyst_no_wind, SUN, losses(29, 0)[:1],
        _PVSYST, cell=True),
    "skoplaki_2009": ModelSpec(heat_loss.skoplaki_2009, WIND,
        (Coefficient("w", 1, "", 0.2, 5),), cell=True, wind_height=10),
    "mattei_1": ModelSpec(heat_loss.mattei, WIND, losses(26.6, 2.3), _BALANCE, cell=True),
    "mattei_2": ModelSpec(heat_loss.mattei, WIND, losses(24.1, 2.9), _BALANCE, cell=True),
    "faiman_rad": ModelSpec(heat_loss.faiman_rad, WIND + ("ir_down",),
        losses(25, 6.84) + (Coefficient("deficit", 0, "W/m2", -50, 300),),
        (Coefficient("sky_view", 1, "", 0, 1), Coefficient("emissivity", 0.88, "", 0, 1)),
        wind_height=2),
    # No defaults are published. With these and the default module, it equals pvlib's faiman.
    "generic_linear": ModelSpec(heat_loss.generic_linear, WIND,
        (Coefficient("u_const", 17.5, "W/m2/K", 3, 100),
         Coefficient("du_wind", 4.788, "W s/m3/K", 0, 30)),
        (EFFICIENCY, Coefficient("absorptance", 0.9, "", 0.5, 1))),
}
# fmt: on
