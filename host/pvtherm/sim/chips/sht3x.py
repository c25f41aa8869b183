"""A simulated SHT3x temperature and humidity sensor."""

from pvtherm.sim.chips.sht4x import NACK, Sht4x

_HEATER_OFF = b"\x30\x66"
_HEATER_K = 4
_COMMAND_GAP_MS = 1


class Sht3x(Sht4x):
    """Sensirion SHT3x, an I2C sensor: measures air temperature and relative humidity."""

    COMMAND = b"\x24\x00"
    CONVERSION_MS = 15
    HUMIDITY = (0, 100)
    _busy_until_ms = 0
    is_heater_on = False

    def write(self, data: bytes) -> None:
        if self.clock.ms < self._busy_until_ms:
            raise OSError(NACK)
        self._busy_until_ms = self.clock.ms + _COMMAND_GAP_MS
        if data != _HEATER_OFF:
            super().write(data)
        else:
            self.is_heater_on = False

    def heating(self) -> float:
        return _HEATER_K if self.is_heater_on else 0
