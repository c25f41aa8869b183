"""A simulated MAX31855K thermocouple converter."""

from pvtherm.sim.chips.chip import Chip

# NIST's table, in steps of 20 C from -60 C.
_TYPE_K_MV = (-2.243, -1.527, -0.778, 0.0, 0.798, 1.612, 2.436, 3.267, 4.096, 4.920, 5.735)
_FAULT_BITS = {"open": 1, "grounded": 2, "over_voltage": 4}
_FAULT_FRAME = 0x7FFD0000  # a temperature of +2047.75 C, and the fault bit
_ASSUMED_MV_PER_K = 0.041276


def millivolts(celsius: float) -> float:
    """Return a type K thermocouple's voltage, by a parabola through the three nearest entries."""
    i = max(1, min(round((celsius + 60) / 20), len(_TYPE_K_MV) - 2))
    x, (a, b, c) = (celsius + 60) / 20 - i, _TYPE_K_MV[i - 1 : i + 2]
    return b + x * (c - a) / 2 + x * x * (a - 2 * b + c) / 2


class Max31855(Chip):
    """Maxim MAX31855K, an SPI converter: measures temperature with a type K thermocouple.

    Like the real chip, it assumes that the thermocouple is linear.
    """

    BUS = "spi"
    ADDRESS_KEY = "cs"
    FAULTS = ("absent", "open", "grounded", "over_voltage")
    mode = 0  # the SPI mode that the driver chose
    idle_level = 0x00  # what MISO reads when no chip drives it
    cold_junction = 25.0  # C

    def transfer(self, data: bytearray) -> None:
        if self.fault == "absent" or self.mode != 0:
            data[:] = bytes((self.idle_level,)) * 4
            return
        celsius, cold = self.probe.sense(0.05), self.cold_junction
        frame = (round(cold * 16) & 0xFFF) << 4  # bits 15-4, in 1/16 C
        if celsius is None or self.fault:
            frame |= _FAULT_FRAME | _FAULT_BITS[self.fault or "open"]
        else:
            linear = cold + (millivolts(celsius) - millivolts(cold)) / _ASSUMED_MV_PER_K
            frame |= (round(linear * 4) & 0x3FFF) << 18  # bits 31-18, in 1/4 C
        data[:] = frame.to_bytes(4, "big")
