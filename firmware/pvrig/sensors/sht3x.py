"""Driver for the Sensirion SHT3x temperature and humidity sensor."""

from pvrig.sensors.sht4x import Sht4x


class Sht3x(Sht4x):
    """Sensirion SHT3x, an I2C sensor: measures air temperature in C, and relative humidity.

    It differs from the SHT4x only in its command, its conversion time and its humidity scale.
    """

    read_ms = 16  # a conversion takes up to 15 ms
    MEASURE = b"\x24\x00"  # high repeatability, no clock stretching
    HUMIDITY = (100, 0)
