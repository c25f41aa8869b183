"""TI INA228: as the INA226, with more bits and up to 85 V."""

from pvrig.sensors.ina226 import Ina226


class Ina228(Ina226):
    IDENTITY = (0x3F, 0x228)
    START = ((0x00, 0x0000), (0x01, 0x3B6A))  # the wide range; 16 of each at 1.052 ms, once
    READY = (0x0B, 0x0002)
    SHUNT, BUS = (0x04, 312.5e-9), (0x05, 195.3125e-6)
    RESULT_BITS = 20
    MAX_VOLTS = 85
