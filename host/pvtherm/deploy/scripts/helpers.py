# Runs on the board, at the start of every session.
import binascii
import gc
import hashlib
import os
import sys
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

_ST_MODE, _ST_SIZE, _S_IFDIR = 0, 6, 0x4000
_credit: int  # seconds to feed the watchdog, set by each command: an abandoned board resets


def _feed(_: object) -> None:
    global _credit
    if _credit > 0:
        _credit -= 1
        _watchdog.feed()


# The firmware's watchdog survives the soft reset, but its timer does not.
if sys.platform == "esp32":
    _watchdog, _timer = machine.WDT(timeout=60_000), machine.Timer(0)
    _timer.init(period=1000, callback=_feed)
elif hasattr(machine, "WDT"):  # a soft timer would not run during a TLS handshake
    _watchdog, _timer = machine.WDT(timeout=8388), machine.Timer(-1)
    _timer.init(period=1000, callback=_feed, hard=True)


def about() -> tuple[object, ...]:
    """Return the facts that the host's board_check.py names."""
    ram, python = 0, sys.implementation
    if sys.platform == "esp32":
        esp32 = __import__("esp32")
        ram = sum(region[0] for region in esp32.idf_heap_info(esp32.HEAP_DATA))
    try:
        has_radio = hasattr(__import__("network"), "WLAN")
    except ImportError:
        has_radio = False
    gc.collect()
    heap = gc.mem_free() + gc.mem_alloc()
    return (
        sys.platform,
        python.version[:3],
        python._machine,
        python._mpy & 0xFF,
        heap,
        ram,
        has_radio,
    )


def board_id() -> str:
    return binascii.hexlify(machine.unique_id()).decode()


def free_bytes() -> int:
    _, block, _, _, free = os.statvfs("/")[:5]
    return block * free


def total_bytes() -> int:
    _, block, total = os.statvfs("/")[:3]
    return block * total


def _is_folder(path: str) -> bool:
    return os.stat(path)[_ST_MODE] & _S_IFDIR != 0


def listing(path: str) -> dict[str, int]:
    """Return the size of a file, or of every file below a folder."""
    sizes = {}
    try:
        if not _is_folder(path):
            return {path: os.stat(path)[_ST_SIZE]}
        for name in os.listdir(path):
            sizes.update(listing(path + "/" + name))
    except OSError:
        pass
    return sizes


def digest(path: str) -> str | None:
    total = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while chunk := file.read(512):
                total.update(chunk)
    except OSError:
        return None
    return binascii.hexlify(total.digest()).decode()


def read(path: str, offset: int, size: int) -> bytes:
    with open(path, "rb") as file:
        file.seek(offset)
        return binascii.b2a_base64(file.read(size))


def create(path: str) -> "BinaryIO":
    try:
        os.mkdir(path.rpartition("/")[0] or ".")
    except OSError:
        pass  # it exists
    return open(path, "wb")


def rename(pairs: list[tuple[str, str]]) -> None:
    for source, target in pairs:
        os.rename(source, target)


def remove(path: str) -> None:
    """Remove a file or a whole folder, if it exists."""
    try:
        is_folder = _is_folder(path)
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)


def firmware() -> "Any":
    """Import the board's own pvrig.boards.start, of any release."""
    with open("main.py") as file:
        # Importing 0.1's main.py would run it.
        has_image = any("def mount_image" in line for line in file)
    if has_image and "pvrig" not in sys.modules:
        __import__("main").mount_image()
    return __import__("pvrig.boards.start", None, None, ("start",))


def set_time(unix_ms: int) -> None:
    """Set the clock on a whole second, allowing for the time to load the firmware."""
    given = time.ticks_ms()
    timekeeper = firmware().load()[2].timekeeper
    now = unix_ms + time.ticks_diff(time.ticks_ms(), given)
    time.sleep_ms(-now % 1000)
    timekeeper.set(now + -now % 1000, "usb")


def note_deploy() -> None:
    firmware().restart_note.leave("deploy")


def missing_pins(pins: list[int]) -> list[int]:
    missing = []
    for pin in pins:
        try:
            machine.Pin(pin)
        except ValueError:
            missing.append(pin)
    return missing
