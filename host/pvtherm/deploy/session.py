"""A connection to a board's REPL through mpremote. Logging pauses for as long as it lasts."""

import ast
import base64
import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import Serial, SerialException
from serial.tools.list_ports import comports

from pvtherm.errors import UserError
from pvtherm.progress import progress

_SCRIPTS = Path(__file__).with_name("scripts")
# Raspberry Pi, Espressif, MicroPython, and the USB bridges of Silicon Labs, WCH and FTDI.
_VENDORS = (0x2E8A, 0x303A, 0xF055, 0x10C4, 0x1A86, 0x0403)
COMMAND_TIMEOUT_S = 90
_IDLE_TIMEOUT_S = 20  # with no command for this long, the watchdog is left to reset the board
READ_TIMEOUT_S = 10
INTERRUPT_ATTEMPTS = 12
_KIB = 1024
_SOFT_RESET = b"\x04"  # Ctrl-D
_TO_PROMPT = b"\r\x03\x02"  # Ctrl-C stops the program, and Ctrl-B leaves the raw REPL


def find_port() -> str:
    """Return the serial port of the only board on USB, or raise UserError."""
    ports = [port.device for port in comports() if port.vid in _VENDORS]
    if len(ports) != 1:
        found = f"several boards ({', '.join(ports)})" if ports else "no board on USB"
        raise UserError(f"found {found}: check that the cable carries data, or give --port")
    return ports[0]


def open_port(port: str) -> SerialTransport:
    try:
        return SerialTransport(port, timeout=READ_TIMEOUT_S)
    except TransportError:
        raise UserError(
            f"cannot open {port}: check its name, close other programs that use it, "
            "and on Linux join the group dialout"
        ) from None


class Session:
    """Runs code on a board, and transfers files, through its raw REPL."""

    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self.serial: Serial = transport.serial
        self._restarted = False

    def run(self, code: str, slow: bool = False) -> Any:
        """Run code on the board, and return the literal that it prints last after "=", or None.

        `slow` gives the code longer before the watchdog resets the board. An exception on the board
        raises TransportExecError.
        """
        credit = COMMAND_TIMEOUT_S if slow else _IDLE_TIMEOUT_S
        output, errors = self._transport.exec_raw(
            f"_credit = {credit}\n{code}", timeout=COMMAND_TIMEOUT_S
        )
        if errors:
            raise TransportExecError(output, errors.decode(errors="replace"))
        lines = output.decode(errors="replace").strip().splitlines()
        return ast.literal_eval(lines[-1][1:]) if lines and lines[-1][0] == "=" else None

    def call(self, function: str, *arguments: object, slow: bool = False) -> Any:
        """Call a function of a loaded script, and return its result."""
        return self.run(f"print('=' + repr({function}(*{arguments!r})))", slow)

    def load(self, script: str) -> None:
        """Run a file from scripts/ on the board, so that its functions can be called."""
        self.run((_SCRIPTS / f"{script}.py").read_text(encoding="utf-8"))

    def write(self, path: str, content: bytes) -> None:
        self.run(f"_file = create({path!r})")
        for start in progress(range(0, len(content), _KIB), f"KiB of {path}"):
            chunk = base64.b64encode(content[start : start + _KIB])
            self.run(f"_file.write(binascii.a2b_base64({chunk!r}))")
        self.run("_file.close()")

    def read(self, path: str) -> bytes:
        content = b""
        while chunk := base64.b64decode(self.call("read", path, len(content), 3 * _KIB)):
            content += chunk
        return content

    def set_time(self) -> None:
        self.call("set_time", round(1000 * time.time()))

    def begin(self) -> None:
        """Stop the firmware, date its undated records, and start from a clean heap."""
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            self._interrupt()
            self._transport.enter_raw_repl(soft_reset=False)
            with suppress(TransportExecError):
                self.run(
                    "import sys\napp = sys.modules['pvrig.boards.start'].app\n"
                    f"app.clock.is_set() or app.timekeeper.set({round(1000 * time.time())}, 'usb')"
                )
            self._transport.enter_raw_repl()
        self.load("helpers")

    def restart(self) -> None:
        """Restart the firmware, at most once. A soft reset is used, which keeps a Pico's clock."""
        if not self._restarted:
            self._restarted = True
            self._interrupt()
            self._exchange(_SOFT_RESET, b"soft reboot")

    def _interrupt(self) -> None:
        """Stop the running program, and reach the normal REPL prompt.

        This tries several times, because a Ctrl-C during a restart or a TLS handshake is lost.
        """
        if not any(self._exchange(_TO_PROMPT, b">>> ") for _ in range(INTERRUPT_ATTEMPTS)):
            raise TransportError("no prompt")

    def _exchange(self, keys: bytes, answer: bytes) -> bool:
        """Send keys, and return whether the board prints `answer` within a second."""
        self.serial.reset_input_buffer()
        self.serial.write(keys)
        self.serial.timeout = 1
        try:
            return self.serial.read_until(answer).endswith(answer)
        finally:
            self.serial.timeout = READ_TIMEOUT_S


@contextmanager
def connect(port: str | None) -> Iterator[Session]:
    """Yield a session with a board. The firmware is restarted at the end, even after an error."""
    port = port or find_port()
    transport = open_port(port)
    session = Session(transport)
    try:
        session.begin()
        yield session
    except TransportExecError as error:
        raise UserError(f"the board says: {error.error_output.strip().splitlines()[-1]}") from None
    except (TransportError, SerialException):
        raise UserError(
            f"no answer from MicroPython on {port}: reconnect it and try again"
        ) from None
    finally:
        with suppress(OSError, TransportError):
            session.restart()
        with suppress(OSError):
            transport.close()
