"""What every driver is, and how it says that something is wrong."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait


class SensorFault(Exception):
    """`reason` is one of record.REASONS; `hint` tells a person what to look at."""

    def __init__(self, reason: str, hint: str) -> None:
        super().__init__(reason, hint)
        self.reason = reason
        self.hint = hint


class Sensor:
    """A driver is built from (spec, buses, wait), and touches no chip until it is read.

    It sets the chip up on every read, so one that lost power or was plugged back in recovers.
    """

    # The time that `read` spends waiting. A wait can fall 1 ms short, so each is that much longer
    # than the datasheet's.
    read_ms = 0
    extras: tuple[str, ...] = ()  # further fields, left in attributes of that name by `read`
    is_polled = False  # between samples, so that it must be polled

    async def read(self) -> float:
        """One value in the field's unit. Raises SensorFault, or OSError from a silent bus."""
        raise NotImplementedError

    def poll(self, uptime_ms: int) -> None:
        """Called about once a second, if it `counts`."""


def load(spec: "Json", buses: "Buses", wait: "Wait") -> Sensor:
    """The driver "abc" is the class Abc in the module abc."""
    name = spec["driver"]
    module = __import__("pvrig.sensors." + name, None, None, (name,))
    sensor: Sensor = getattr(module, name[0].upper() + name[1:])(spec, buses, wait)
    return sensor
