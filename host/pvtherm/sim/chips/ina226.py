"""A simulated INA226 power monitor."""

from pvtherm.sim.chips.power_monitor import AVERAGES, ONE_SHOT_MODE, PowerMonitor, adc_code

_CONFIG, _SHUNT, _BUS = 0x00, 0x01, 0x02  # registers
_TIMES_US = (140, 204, 332, 588, 1100, 2116, 4156, 8244)


class Ina226(PowerMonitor):
    """TI INA226, a 16-bit power monitor: measures a module's shunt voltage and bus voltage."""

    POWER_ON = {0x00: 0x4127, 0x06: 0, 0xFE: 0x5449, 0xFF: 0x2260}
    FLAGS = CLEARS_READY = 0x06
    READY = 1 << 3

    def conversion_us(self, register: int, word: int) -> int:
        if register != _CONFIG or word & 7 != ONE_SHOT_MODE:
            return 0
        average, bus_time, shunt_time = word >> 9 & 7, word >> 6 & 7, word >> 3 & 7
        return AVERAGES[average] * (_TIMES_US[bus_time] + _TIMES_US[shunt_time])

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        self.registers[_SHUNT] = adc_code(shunt_volts, 0.08192 / 2**15, bits=16)
        self.registers[_BUS] = adc_code(max(bus_volts, 0), 40.96 / 2**15, bits=16)
