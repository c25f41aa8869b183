"""A simulated NTC thermistor. It takes two inputs of an ADS1115, which other sensors may share."""

from pvtherm.sim.chips.ads1115 import Ads1115

Ntc = Ads1115
