"""A Sensirion SHT3x."""

from pvtherm.sim.chips.sht4x import Sht4x


class Sht3x(Sht4x):
    COMMAND = b"\x24\x00"
    CONVERSION_MS = 15
    HUMIDITY = (0, 100)
