"""A simulated wind vane. It is one input of an ADS1115, which other sensors may share."""

from pvtherm.sim.chips.ads1115 import Ads1115

Vane = Ads1115
