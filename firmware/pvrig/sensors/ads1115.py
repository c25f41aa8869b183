"""Driver for the TI ADS1115 analogue-to-digital converter."""

import struct

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_INPUTS = ("0-1", "0-3", "1-3", "2-3", "0", "1", "2", "3")  # in the order of the MUX codes
_RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)  # in the order of the PGA codes
_RESULT, _CONFIG = 0, 1  # registers
_START_OR_IDLE = 0x8000  # the OS bit: write 1 to start; it reads 1 when idle
_MUX_SHIFT, _PGA_SHIFT, _RATE_SHIFT = 12, 9, 5
_SINGLE_SHOT_NO_COMPARATOR = 0x0103
_SLOW, _FAST = 0, 4  # the codes for 8 and 128 conversions a second
_CONVERSION_MS = {_SLOW: 140, _FAST: 10}  # the chip's clock may be 10 % slow
_OPEN_CIRCUIT_UV = 100_000  # an open input reads at least this much higher at the widest range
_FULL_SCALE = 32768


class Ads1115(Sensor):
    """TI ADS1115, a 16-bit I2C ADC: measures an analogue sensor, such as a pyranometer.

    signal in uV = zero_uv + sensitivity x value. For a 4-20 mA loop, a signal outside the range
    live_uv is a fault.

    To detect a cut wire, a passive sensor is also read at the widest range. There the chip's input
    impedance is 30 times higher, so an open input floats to a much higher voltage, while a
    connected sensor reads the same.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._wait = wait
        self._reply = bytearray(2)
        self._input = _INPUTS.index(spec["input"])
        self._range_mv: int = spec["range_mv"]
        self._is_passive = spec.get("signal") in ("thermopile", "reference_cell")
        self._valid_uv = spec["live_uv"]
        self._zero, self._slope = spec["zero_uv"], spec["sensitivity"]
        self.read_ms = _CONVERSION_MS[_SLOW] + (_CONVERSION_MS[_FAST] if self._is_passive else 0)

    async def read(self) -> float:
        # The chip ignores a start during a conversion, and would then give another input's value.
        if not self._register(_CONFIG, ">H") & _START_OR_IDLE:
            await self._wait(_CONVERSION_MS[_SLOW])
        unloaded = await self._microvolts(_RANGES_MV[0], _FAST) if self._is_passive else None
        microvolts = await self._microvolts(self._range_mv, _SLOW)
        if unloaded is not None and unloaded - microvolts > _OPEN_CIRCUIT_UV:
            raise SensorFault("open_circuit", "the input floats: a wire is cut or unplugged")
        low, high = self._valid_uv or (microvolts, microvolts)
        if microvolts < low:
            raise SensorFault("open_circuit", "under 3.8 mA: the loop is open or has no power")
        if microvolts > high:
            raise SensorFault("device_error", "over 20.5 mA: a short, or the transmitter's alarm")
        return float((microvolts - self._zero) / self._slope)

    async def _microvolts(self, range_mv: int, rate: int) -> float:
        """Run one conversion at this range and data rate, and return the input in uV."""
        config = (
            _START_OR_IDLE | self._input << _MUX_SHIFT | _RANGES_MV.index(range_mv) << _PGA_SHIFT
        )
        config |= rate << _RATE_SHIFT | _SINGLE_SHOT_NO_COMPARATOR
        self._i2c.writeto(self._address, struct.pack(">BH", _CONFIG, config))
        await self._wait(_CONVERSION_MS[rate])
        if self._register(_CONFIG, ">H") != config:
            raise SensorFault("timeout", "the conversion did not finish, or this is another chip")
        counts = self._register(_RESULT, ">h")
        if counts in (-_FULL_SCALE, _FULL_SCALE - 1):
            raise SensorFault("saturated", "the signal is too large, or an input floats")
        return counts * (range_mv * 1000 / _FULL_SCALE)

    def _register(self, pointer: int, layout: str) -> int:
        """Read a 16-bit register. `layout` is its struct format."""
        self._i2c.writeto(self._address, bytes((pointer,)))
        self._i2c.readfrom_into(self._address, self._reply)
        return int(struct.unpack(layout, self._reply)[0])
