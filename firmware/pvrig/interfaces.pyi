"""What the firmware needs from a board. Only the type checker reads this file."""

from asyncio import StreamReader, StreamWriter
from collections.abc import Awaitable, Callable
from typing import Any, Protocol, TypeAlias

Json: TypeAlias = dict[str, Any]
Wait: TypeAlias = Callable[[int], Awaitable[None]]
"""Sleeps for a number of milliseconds."""

class SpiDevice(Protocol):
    def transfer(self, data: bytearray) -> None:
        """Select the chip, send `data`, and overwrite it with what came back."""

class I2c(Protocol):
    """Both calls raise OSError when the chip does not acknowledge."""

    def writeto(self, address: int, data: bytes, /) -> object: ...
    def readfrom_into(self, address: int, data: bytearray, /) -> None: ...

class Counter(Protocol):
    def take(self) -> int:
        """The pulses counted since the last call."""

class Buses(Protocol):
    def spi(self, cs: int, mode: int) -> SpiDevice: ...
    def i2c(self) -> I2c: ...
    def counter(self, pin: int) -> Counter: ...

class Network(Protocol):
    async def open(self, host: str, port: int) -> tuple[StreamReader, StreamWriter]: ...

class Board(Protocol):
    name: str
    storage: str
    """The directory that stands for flash."""
    reset_cause: str
    @property
    def buses(self) -> Buses: ...
    @property
    def network(self) -> Network: ...
    def uptime_ms(self) -> int:
        """Never wraps and never steps."""

    @property
    def sleep_ms(self) -> Wait: ...
    def time(self) -> int | None:
        """Unix seconds from the board's own clock, or None when it cannot be trusted."""

    def free_heap(self) -> int | None: ...
    def log(self, text: str) -> None: ...
