"""The base class of all drivers, the fault that they raise, and the loader."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait


class SensorFault(Exception):
    """A failed reading. `reason` is one of record.REASONS; `hint` tells the user what to check."""

    def __init__(self, reason: str, hint: str) -> None:
        super().__init__(reason, hint)
        self.reason = reason
        self.hint = hint


class Sensor:
    """The base class of a driver. Its constructor takes (spec, buses, wait).

    `spec` is the sensor's table from the rig file. A driver does not access its chip until `read`.
    It sets the chip up on every read, so that a chip recovers after a power loss or reconnection.
    """

    # The total time that `read` waits. A wait can end 1 ms early, so each wait is 1 ms longer than
    # the datasheet requires.
    read_ms = 0
    extras: tuple[str, ...] = ()  # other fields, which `read` stores in attributes of those names
    is_polled = False  # True for a sensor that counts pulses between samples

    async def read(self) -> float:
        """Return one value in the field's unit. Raises SensorFault, or OSError from the bus."""
        raise NotImplementedError

    def poll(self, uptime_ms: int) -> None:
        """Do any work that is needed between samples. Called each second if `is_polled`."""


def build_driver(spec: "Json", buses: "Buses", wait: "Wait") -> Sensor:
    """Build the driver that a spec names. The driver "abc" is the class Abc in the module abc."""
    name = spec["driver"]
    module = __import__("pvrig.sensors." + name, None, None, (name,))
    sensor: Sensor = getattr(module, name[0].upper() + name[1:])(spec, buses, wait)
    return sensor
