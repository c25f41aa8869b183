"""What the firmware's parts need from a board, and from each other. Only for the type checker."""

from asyncio import StreamReader, StreamWriter
from collections.abc import Awaitable, Callable
from ssl import SSLContext
from typing import Any, Protocol, TypeAlias

from pvrig.schemas import Record

Json: TypeAlias = dict[str, Any]
Handler: TypeAlias = Callable[[Json], Json | None]
"""Carries out a command. It raises ValueError to refuse, and may add keys to the reply."""
Handlers: TypeAlias = dict[str, Handler]
Streams: TypeAlias = tuple[StreamReader, StreamWriter]
Wait: TypeAlias = Callable[[int], Awaitable[None]]
"""Sleeps for a number of milliseconds."""

class SpiDevice(Protocol):
    """One chip on the SPI bus."""

    def transfer(self, data: bytearray) -> None:
        """Select the chip, send `data`, and overwrite it with what came back."""

class I2c(Protocol):
    """An I2C bus. Every call raises OSError when the chip does not acknowledge."""

    def writeto(self, address: int, data: bytes, /) -> object: ...
    def readfrom_into(self, address: int, data: bytearray, /) -> None: ...
    def readfrom_mem_into(self, address: int, register: int, data: bytearray, /) -> None:
        """Write the register's number and then read, with a repeated start and no stop between."""

class Counter(Protocol):
    """A pulse counter on one pin."""

    def take(self) -> int:
        """Return the pulses counted since the last call."""

class Rs485(Protocol):
    """A half-duplex serial line."""

    def write(self, data: bytes) -> None: ...
    def read(self) -> bytes | None:
        """Return the bytes that have arrived, or None. It does not wait."""

class OneWire(Protocol):
    """A 1-Wire bus."""

    def reset(self) -> bool:
        """Reset the bus, and return whether any device is present."""

    def write(self, data: bytes, /) -> None: ...
    def readinto(self, data: bytearray, /) -> None: ...

class Buses(Protocol):
    """Gives the sensor drivers their buses."""

    def spi(self, cs: int, mode: int) -> SpiDevice: ...
    def i2c(self) -> I2c: ...
    def rs485(self) -> Rs485: ...
    def onewire(self, pin: int) -> OneWire: ...
    def dht_readinto(self, pin: int, data: bytearray) -> None:
        """Read a DHT22's five bytes. It blocks, and raises OSError if the chip does not answer."""

    @property
    def counter(self) -> Callable[[int, float], Counter]:
        """A function that makes a Counter from a pin and a debounce time in ms."""

class Network(Protocol):
    """Wi-Fi, TCP and NTP. Failures raise OSError. `join` and `time_ms` have their own timeouts."""

    off_until_ms: int
    """Until this uptime, `join` fails without starting the radio."""
    async def join(self) -> None: ...
    def suspect(self) -> None:
        """Make the next `join` reconnect from scratch. Call it when the broker stops answering."""

    async def open(self, host: str, port: int, tls: SSLContext | None) -> Streams: ...
    def handshake_done(self) -> None:
        """Note that the broker has answered on the new connection, so any TLS handshake is over."""

    async def close(self, streams: Streams) -> None: ...
    async def time_ms(self, server: str) -> int | None:
        """Return Unix time by NTP, or None while there is no network."""

class Coefficients(Protocol):
    """The source of the adaptive model's coefficients: the learner, or light mode's stand-in."""

    model_id: str
    def as_transient(self) -> list[float]: ...
    def coefficients(self) -> dict[str, float]: ...
    def band_at(self, rise: float) -> float | None: ...
    def summary(self) -> Json | None: ...

class Monitor(Protocol):
    """One module's learner and alerts: ModuleMonitor in full mode, LightMonitor in light mode."""

    @property
    def learner(self) -> Coefficients: ...
    def configure(self) -> None: ...
    def relearn(self, reset: bool) -> None: ...
    def module_mean(self, values: Json) -> float | None: ...
    def alerts(self) -> list[str]: ...
    def process_record(self, row: Record, uptime: int) -> float | None: ...
    def save(self) -> None: ...

class Module(Protocol):
    """A PV module, as the uplink sees it."""

    name: str
    fields: list[str]
    def status(self) -> Json: ...

class Board(Protocol):
    """The hardware that the app runs on, real or simulated."""

    name: str
    id: str
    """The chip's unique ID. Erasing the flash or renaming the rig does not change it."""
    storage: str
    """The directory for the journal and the state files."""
    root: str
    """The prefix of the paths of the image, the rig file and the update key."""
    bytecode: int
    """The .mpy version that this board's MicroPython runs."""
    on_trial: bool
    """Whether this boot runs an update's staged files."""
    reset_cause: str
    last_crash: str | None
    failure: str | None
    """How the last run failed: "memory", "crash" or "watchdog". None if it did not."""
    needs_light_mode: bool
    """Whether this board has too little memory for full mode, whatever its sensors."""
    runs_spare_image: bool
    """Whether main.py has started the spare image, because the usual one failed."""
    @property
    def buses(self) -> Buses: ...
    @property
    def network(self) -> Network: ...
    def uptime_ms(self) -> int:
        """Return the time since the start. It never wraps or steps."""

    @property
    def sleep_ms(self) -> Wait: ...
    def time_ms(self) -> int | None:
        """Return Unix time from the board's own clock, or None if it cannot be trusted."""

    def set_time(self, unix: int) -> None: ...
    def status(self) -> Json:
        """Return "free_heap" and "largest_free_block" in bytes, and "rssi" in dBm, or None."""

    def flash_bytes(self) -> tuple[int, int]:
        """Return the file system's free and total bytes."""

    def image_renamed(self) -> None:
        """Note that the running image has been renamed to its usual name."""

    def log(self, text: str) -> None: ...
