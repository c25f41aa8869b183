"""A simulated SHT3x temperature and humidity sensor."""

from pvtherm.sim.chips.sht4x import Sht4x


class Sht3x(Sht4x):
    """Sensirion SHT3x, an I2C sensor: measures air temperature and relative humidity."""

    COMMAND = b"\x24\x00"
    CONVERSION_MS = 15
    HUMIDITY = (0, 100)
