"""A wind vane, which shares an ADS1115 with any other analogue sensor."""

from pvtherm.sim.chips.ads1115 import Ads1115

Vane = Ads1115
