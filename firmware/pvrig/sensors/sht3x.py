"""Driver for the Sensirion SHT3x temperature and humidity sensor."""

from pvrig.sensors.sht4x import Sht4x

_HEATER_OFF = b"\x30\x66"


class Sht3x(Sht4x):
    """Sensirion SHT3x, an I2C sensor: measures air temperature in C, and relative humidity.

    It differs from the SHT4x in its command, its conversion time, its humidity scale, and a heater
    that stays on.
    """

    read_ms = 18
    CONVERSION_MS = 16  # it takes up to 15 ms
    MEASURE = b"\x24\x00"  # high repeatability, no clock stretching
    HUMIDITY = (100, 0)

    async def read(self) -> float:
        self._i2c.writeto(self._address, _HEATER_OFF)
        await self._wait(2)  # the chip takes no other command for 1 ms
        return await super().read()
