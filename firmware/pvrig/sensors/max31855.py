"""Driver for the Maxim MAX31855K thermocouple converter."""

from math import exp

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_ALWAYS_ZERO, _OPEN, _TO_GROUND, _TO_SUPPLY = 0x20008, 0x01, 0x02, 0x04
_CHIP_MV_PER_K = 0.041276  # the constant sensitivity that the chip assumes
_MIN_MV, _MAX_MV = -5.891, 20.644  # -200 and 500 C: the range of the inverse polynomials
# ITS-90 type K coefficients, from power 0 up: _MV_ give mV from C, and _C_ give C from mV.
# Terms that add under 0.1 uV from -60 to 130 C are left out.
# fmt: off
_MV_BELOW_ZERO = (0, 3.9450128025e-2, 2.3622373598e-5, -3.2858906784e-7, -4.9904828777e-9,
    -6.7509059173e-11, -5.7410327428e-13, -3.1088872894e-15, -1.0451609365e-17, -1.9889266878e-20)
_MV_ABOVE_ZERO = (-1.7600413686e-2, 3.8921204975e-2, 1.8558770032e-5, -9.9457592874e-8,
    3.1840945719e-10, -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19)
_C_BELOW_ZERO = (0, 25.173462, -1.1662878, -1.0833638, -0.8977354, -0.37342377, -8.6632643e-2,
    -1.0450598e-2, -5.1920577e-4)
_C_ABOVE_ZERO = (0, 25.08355, 7.860106e-2, -0.2503131, 8.31527e-2, -1.228034e-2, 9.804036e-4,
    -4.41303e-5, 1.057734e-6, -1.052755e-8)
# fmt: on


def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def millivolts(celsius: float) -> float:
    """Return a type K thermocouple's voltage at this temperature, with the reference at 0 C."""
    if celsius < 0:
        return _polynomial(_MV_BELOW_ZERO, celsius)
    exponential_term = 0.1185976 * exp(-1.183432e-4 * (celsius - 126.9686) ** 2)
    return _polynomial(_MV_ABOVE_ZERO, celsius) + exponential_term


def _signed(value: int, bits: int) -> int:
    """Return the value of a two's complement number of this many bits."""
    return value - (1 << bits) if value >> bits - 1 else value


class Max31855(Sensor):
    """Maxim MAX31855K, an SPI converter: measures temperature in C with a type K thermocouple.

    The chip assumes that the thermocouple is linear. The driver recovers the voltage, and applies
    NIST's ITS-90 polynomials instead.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._device = buses.spi(spec["cs"], 0)

    async def read(self) -> float:
        data = bytearray(4)
        self._device.transfer(data)
        frame = int.from_bytes(data, "big")
        # An absent chip can read as all zeros. So does exactly 0 C at both junctions, which is
        # rejected too: losing that reading is better than trusting an absent chip.
        if not frame or frame & _ALWAYS_ZERO:
            raise SensorFault("absent", "no answer: check power, SCK, SO and the CS pin")
        if frame & _OPEN:
            raise SensorFault("open_circuit", "the thermocouple is broken or not connected")
        if frame & _TO_GROUND:
            raise SensorFault("lead_fault", "the thermocouple touches ground: insulate its tip")
        if frame & _TO_SUPPLY:
            raise SensorFault("bad_voltage", "the thermocouple touches a supply")
        # Bits 31-18 are the thermocouple in 1/4 C, and bits 15-4 the cold junction in 1/16 C.
        linear, cold = _signed(frame >> 18, 14) / 4, _signed(frame >> 4 & 0xFFF, 12) / 16
        mv = _CHIP_MV_PER_K * (linear - cold) + millivolts(cold)
        if not _MIN_MV <= mv <= _MAX_MV:
            raise SensorFault("out_of_range", "beyond -200 to 500 C")
        return _polynomial(_C_BELOW_ZERO if mv < 0 else _C_ABOVE_ZERO, mv)
