"""Wires up one simulated chip for each sensor of a rig."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.ds3231 import Ds3231
from pvtherm.sim.chips.probe import Probe
from pvtherm.sim.noise import Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.interfaces import Counter, I2c, OneWire, Rs485, SpiDevice
    from pvrig.schemas import Config
    from pvtherm.sim.virtual_clock import VirtualClock
    from pvtherm.sim.weather import Weather

_EIO = 5
_DS3231_ADDRESS = 0x68


class SimulatedBuses:
    """Implements the firmware's Buses and I2c interfaces with simulated chips.

    `chips` maps each field to its chip, and `wired` maps (bus, address) to a chip. The driver "abc"
    is given the class Abc from the module chips.abc.
    """

    def __init__(
        self, config: "Config", weather: "Weather", clock: "VirtualClock", seed: int
    ) -> None:
        self.chips: dict[str, Chip] = {}
        self.wired: dict[tuple[str, Any], Any] = {}
        for i, spec in enumerate(config["sensors"]):
            name = spec["driver"]
            module = __import__("pvtherm.sim.chips." + name, None, None, (name,))
            chip_class = getattr(module, name[0].upper() + name[1:])
            connection = (chip_class.BUS, spec[chip_class.ADDRESS_KEY])
            probe = Probe(spec, weather, clock, Noise(1000 * seed + i + 1))
            if connection in self.wired:
                self.wired[connection].attach(probe)
            else:
                self.wired[connection] = chip_class(probe)
            self.chips[spec["field"]] = self.wired[connection]
        if config["clock"]["ds3231"]:
            self.ds3231 = self.wired["i2c", _DS3231_ADDRESS] = Ds3231(clock)

    def spi(self, cs: int, mode: int) -> "SpiDevice":
        chip = self.wired["spi", cs]
        chip.mode = mode
        return chip  # type: ignore[no-any-return]

    def i2c(self) -> "I2c":
        return self

    def counter(self, pin: int, debounce_ms: float) -> "Counter":
        return self.wired["pin", pin]  # type: ignore[no-any-return]

    def rs485(self) -> "Rs485":
        return self.wired["rs485", "modbus"]  # type: ignore[no-any-return]

    def onewire(self, pin: int) -> "OneWire":
        return self.wired["onewire", pin]  # type: ignore[no-any-return]

    def dht_readinto(self, pin: int, data: bytearray) -> None:
        data[:] = self.wired["dht", pin].exchange()

    def scan(self) -> list[int]:
        """Return the I2C addresses at which a chip answers."""
        chips = self.wired.items()
        return [
            address for (bus, address), chip in chips if bus == "i2c" and chip.fault != "absent"
        ]

    def writeto(self, address: int, data: bytes) -> None:
        chip = self._i2c_chip(address)
        chip.write(data)
        chip.stop()

    def readfrom_into(self, address: int, data: bytearray) -> None:
        chip = self._i2c_chip(address)
        data[:] = chip.read(len(data))
        chip.stop()

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        self._i2c_chip(address).write(bytes((register,)))
        self.readfrom_into(address, data)

    def _i2c_chip(self, address: int) -> "Any":
        """Return the chip at an address. Raises OSError, as a board does, if none answers."""
        chip = self.wired.get(("i2c", address))
        if chip is None or chip.fault == "absent":
            raise OSError(_EIO)
        return chip
