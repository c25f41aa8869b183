"""What the firmware's parts need from a board, and from each other. Only for the type checker."""

from asyncio import StreamReader, StreamWriter
from collections.abc import Awaitable, Callable
from ssl import SSLContext
from typing import Any, Protocol, TypeAlias

Json: TypeAlias = dict[str, Any]
Handlers: TypeAlias = dict[str, Callable[[Json], Json | None]]
"""By command. Each raises ValueError to refuse, and may return more for the reply."""
Streams: TypeAlias = tuple[StreamReader, StreamWriter]
Wait: TypeAlias = Callable[[int], Awaitable[None]]
"""Sleeps for a number of milliseconds."""

class SpiDevice(Protocol):
    def transfer(self, data: bytearray) -> None:
        """Select the chip, send `data`, and overwrite it with what came back."""

class I2c(Protocol):
    """Every call raises OSError when the chip does not acknowledge."""

    def writeto(self, address: int, data: bytes, /) -> object: ...
    def readfrom_into(self, address: int, data: bytearray, /) -> None: ...
    def readfrom_mem_into(self, address: int, register: int, data: bytearray, /) -> None:
        """Write the register's number and then read, with a repeated start and no stop between."""

class Counter(Protocol):
    def take(self) -> int:
        """The pulses counted since the last call."""

class Rs485(Protocol):
    def write(self, data: bytes) -> None: ...
    def read(self) -> bytes | None:
        """Whatever has arrived, without waiting."""

class OneWire(Protocol):
    def reset(self) -> bool:
        """True if any device is present."""

    def write(self, data: bytes, /) -> None: ...
    def readinto(self, data: bytearray, /) -> None: ...

class Buses(Protocol):
    def spi(self, cs: int, mode: int) -> SpiDevice: ...
    def i2c(self) -> I2c: ...
    def rs485(self) -> Rs485: ...
    def onewire(self, pin: int) -> OneWire: ...
    @property
    def counter(self) -> Callable[[int, float], Counter]:
        """Makes one from a pin and a debounce time in ms."""

class Network(Protocol):
    """Failures raise OSError. `join` and `time_ms` bound their own waits."""

    async def join(self) -> None: ...
    def suspect(self) -> None:
        """The broker has gone quiet: make the next `join` start afresh."""

    async def open(self, host: str, port: int, tls: SSLContext | None) -> Streams: ...
    def handshake_done(self) -> None:
        """The broker has answered on what `open` gave, so any handshake is over."""

    async def close(self, streams: Streams) -> None: ...
    async def time_ms(self, server: str) -> int | None:
        """Unix time by NTP, or None while there is no network."""

class Module(Protocol):
    name: str
    fields: list[str]
    def status(self) -> Json: ...

class Board(Protocol):
    name: str
    id: str
    """Its own, which no wiping or renaming changes."""
    storage: str
    """The directory that stands for flash."""
    root: str
    """What goes before the paths of the firmware's own files."""
    bytecode: int
    """The version that it can run."""
    on_trial: bool
    """Whether this boot is of an update's files."""
    reset_cause: str
    last_crash: str | None
    @property
    def buses(self) -> Buses: ...
    @property
    def network(self) -> Network: ...
    def uptime_ms(self) -> int:
        """Never wraps and never steps."""

    @property
    def sleep_ms(self) -> Wait: ...
    def time_ms(self) -> int | None:
        """Unix time from the board's own clock, or None when it cannot be trusted."""

    def set_time(self, unix: int) -> None: ...
    def memory(self) -> Json:
        """The status's "free_heap" and "largest_free_block", in bytes or None."""

    def flash_bytes(self) -> tuple[int, int]:
        """Free, and in all."""

    def image_renamed(self) -> None:
        """The one that is running has been renamed, from a staged file."""

    def log(self, text: str) -> None: ...
