"""The whole catalogue of models, for the host. A board loads one family at a time."""

from pvrig.thermal.families import dynamic, empirical, heat_loss, noct, stepped
from pvrig.thermal.origins import ORIGINS

MODELS = dynamic.MODELS | empirical.MODELS | heat_loss.MODELS | noct.MODELS | stepped.MODELS
MODELS = {name: MODELS[name] for name in ORIGINS} | MODELS  # in the order of that table
