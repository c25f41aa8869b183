"""A simulated INA228 power monitor."""

from pvtherm.sim.chips.power_monitor import AVERAGES, ONE_SHOT_MODE, PowerMonitor, adc_code

_CONFIG, _ADC_CONFIG, _SHUNT, _BUS = 0x00, 0x01, 0x04, 0x05  # registers
_TIMES_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
_NARROW_RANGE = 1 << 4


class Ina228(PowerMonitor):
    """TI INA228, a 20-bit power monitor: measures a module's shunt voltage and bus voltage."""

    POWER_ON = {0x00: 0, 0x01: 0xFB68, 0x0B: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281}
    THREE_BYTE_REGISTERS = (_SHUNT, _BUS)
    FLAGS = CLEARS_READY = 0x0B
    READY = 1 << 1

    def conversion_us(self, register: int, word: int) -> int:
        if register != _ADC_CONFIG or word >> 12 != ONE_SHOT_MODE:
            return 0
        average, bus_time, shunt_time = word & 7, word >> 9 & 7, word >> 6 & 7
        return AVERAGES[average] * (_TIMES_US[bus_time] + _TIMES_US[shunt_time])

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        full_scale = 0.04096 if self.registers[_CONFIG] & _NARROW_RANGE else 0.16384
        self.registers[_SHUNT] = adc_code(shunt_volts, full_scale / 2**19, bits=20) << 4
        self.registers[_BUS] = adc_code(max(bus_volts, 0), 102.4 / 2**19, bits=20) << 4
