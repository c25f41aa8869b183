"""The published formulas, in one module for each kind of model."""

from pvrig.thermal.published.empirical import king as king
from pvrig.thermal.published.heat_loss import faiman as faiman
