"""Driver for the TI INA228 power monitor."""

from pvrig.sensors.ina226 import Ina226


class Ina228(Ina226):
    """TI INA228: measures current and voltage like the INA226, with 20 bits and up to 85 V."""

    IDENTITY = (0x3F, 0x228)
    # The wide shunt range; then one shot of 16 shunt and 16 bus conversions of 1.052 ms.
    START = ((0x00, 0x0000), (0x01, 0x3B6A))
    READY = (0x0B, 0x0002)
    SHUNT, BUS = (0x04, 312.5e-9), (0x05, 195.3125e-6)
    RESULT_BITS = 20
    MAX_VOLTS = 85
