"""Reads what a running board prints over USB."""

import json
import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from serial import Serial, SerialException

from pvtherm.deploy.session import open_port
from pvtherm.errors import UserError
from pvtherm.mqtt import messages

log = logging.getLogger(__name__)

Json = dict[str, Any]

_MAX_BUFFER_BYTES = 20_000


def lines(serial: Serial) -> Iterator[Json | str]:
    """Yield each sample as a dict, and each other line as text.

    This also yields "" after every read, so that the caller regains control on a quiet port.
    """
    serial.timeout, pending = 0.2, b""
    while True:
        pending += serial.read(serial.in_waiting or 1)
        *complete, pending = pending[-_MAX_BUFFER_BYTES:].split(b"\n")
        yield ""
        for line in complete:
            if not line.startswith(b"{"):
                text = line.decode(errors="replace").strip()
                yield "".join(c for c in text if c.isprintable())
                continue
            with suppress(ValueError, KeyError):
                yield messages.parse(f"{json.loads(line)['device']}/live", line)[1]


def samples(port: str) -> Iterator[Json]:
    """Yield a board's samples, and {} in between. This only listens, so the board keeps logging."""
    transport = open_port(port)
    try:
        for line in lines(transport.serial):
            if line and isinstance(line, str):
                log.info("%s", line)
            yield line if isinstance(line, dict) else {}
    except (SerialException, OSError):
        raise UserError(f"{port} has gone: the board was reset or unplugged") from None
    finally:
        with suppress(OSError):
            transport.close()  # closing the serial port directly can reset an ESP32
