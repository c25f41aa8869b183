"""The catalogue's entries for the published models that keep a state."""

from pvrig.thermal.families import KING, WIND
from pvrig.thermal.fuentes import WIND_HEIGHT, Fuentes
from pvrig.thermal.model_spec import Coefficient, ModelSpec
from pvrig.thermal.prilliman import Prilliman

# fmt: off
MODELS = {
    "prilliman": ModelSpec(Prilliman, WIND,
        KING + (Coefficient("unit_mass", 11.1, "kg/m2", 1, 25),), wind_height=10, stepped=True),
    "fuentes": ModelSpec(Fuentes, WIND, (Coefficient("noct_installed", 45, "C", 35, 90),),
        (Coefficient("module_height", 5, "m", 0.1, 200),
         Coefficient("emissivity", 0.84, "", 0.1, 1), Coefficient("absorption", 0.83, "", 0.5, 1),
         Coefficient("tilt", 30, "degrees", 0, 90), Coefficient("diameter", 0.5, "m", 0.1, 5)),
        cell=True, wind_height=WIND_HEIGHT, stepped=True),
}
# fmt: on
