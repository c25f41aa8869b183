"""The catalogue's entries for the models that are based on the NOCT."""

from pvrig.thermal.families import SUN, WIND
from pvrig.thermal.model_spec import EFFICIENCY, GAMMA, NOCT, Coefficient, ModelSpec
from pvrig.thermal.published import noct

# fmt: off
MODELS = {
    "noct": ModelSpec(noct.ross_smokler, SUN, (NOCT,), cell=True),
    "eckstein": ModelSpec(noct.eckstein, SUN, (NOCT,), (EFFICIENCY,), cell=True),
    "duffie_beckman": ModelSpec(noct.duffie_beckman, WIND, (NOCT,), (EFFICIENCY,), cell=True),
    "skoplaki_2008": ModelSpec(noct.skoplaki_2008, WIND, (NOCT,),
        (EFFICIENCY, GAMMA), cell=True, wind_height=10),
    "noct_sam": ModelSpec(noct.noct_sam, WIND, (NOCT,),
        (EFFICIENCY, Coefficient("wind_share", 0.51, "", 0, 1),
         Coefficient("standoff", 0, "K", 0, 30)),
        cell=True, wind_height=10),
}
# fmt: on
