"""Chooses the firmware image, mounts it and runs it. This file is never updated over the air.

It arms the watchdog first, and starts again after any error. While an update's trial has boots
left, the staged (".new") files are used. After several starts in a row that made no record, the
spare (".old") image gets its turn. The firmware deletes that count at its first record.

An image is `FORMAT`, the SHA-256 of all that follows, the length of an index, the index, and
then each module as a zlib stream. The index has the CRC-32 of each path, and its offset from the
end of the index, or -1 for a folder. Numbers are little-endian.
"""

import gc
import hashlib
import json
import os
import struct
import sys
import time
from binascii import crc32

import deflate
import machine
import vfs

IMAGE, _RIG, _TRIAL, _STAGED = "lib/pvrig.img", "rig.json", "data/trial.json", ".new"
_SPARE, _STARTS = ".old", "data/starts.txt"
# Of every 8 starts, the last 2 are the spare's. The firmware first tries light mode, at the fourth.
_USUAL_STARTS, _CYCLE = 6, 8
_IS_ESP32 = sys.platform == "esp32"
_WATCHDOG_MS = 30_000 if _IS_ESP32 else 8388  # the time to start in; 8388 is the RP2040's maximum
_RETRY_S, _REPL_S = 5, 900
FORMAT = b"pvtherm image 1\n"
_MOUNT_POINT = "/image"
_FILE, _FOLDER = 0x8000, 0x4000
_NO_SUCH_FILE = 2
_MAX_INDEX = 4096
# Collecting early keeps long-lived objects low in the heap, and its top unfragmented.
_COLLECT_EVERY_BYTES = 16_384

_timer = None


class Image:
    """A minimal read-only file system over an image: just what `import` needs."""

    def __init__(self, path: str) -> None:
        self.path = path
        with open(path, "rb") as file:
            if file.read(len(FORMAT)) != FORMAT:
                raise ValueError("it is of another format")
            expected = file.read(32)
            length = file.read(2)
            self._index = file.read(min(int.from_bytes(length, "little"), _MAX_INDEX))
            self._start = file.tell()
            digest = hashlib.sha256(length + self._index)
            while chunk := file.read(512):
                digest.update(chunk)
        if digest.digest() != expected:
            raise ValueError("it is damaged")

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def stat(self, path: str) -> tuple[int, ...]:
        return (_FOLDER if self._offset(path) < 0 else _FILE,) + (0,) * 9

    def open(self, path: str, mode: str) -> deflate.DeflateIO:
        file = open(self.path, "rb")  # noqa: SIM115
        file.seek(self._start + self._offset(path))
        return deflate.DeflateIO(file, deflate.ZLIB, 0, True)  # which closes the file

    def _offset(self, path: str) -> int:
        at = self._index.find(struct.pack("<I", crc32(path.encode())))
        if at < 0:
            raise OSError(_NO_SUCH_FILE)
        offset: int = struct.unpack_from("<i", self._index, at + 4)[0]
        return offset


def mount_image(path: str = IMAGE) -> Image:
    """Mount an image first on sys.path, so that an older release's files cannot hide it."""
    gc.threshold(_COLLECT_EVERY_BYTES)
    image = Image(path)
    vfs.mount(image, _MOUNT_POINT)
    sys.path.insert(0, _MOUNT_POINT)
    return image


def _use_trial_boot(why: str | None = None) -> bool:
    """Use one of a trial's boots, or all if `why` it failed is given. Return False if none."""
    try:
        with open(_TRIAL) as file:
            trial = json.load(file)
        if trial["boots"] < 1 and not why:
            return False
        trial["boots"], trial["why"] = 0 if why else trial["boots"] - 1, why
        with open(_TRIAL, "w") as file:  # littlefs keeps the old content until this is closed
            json.dump(trial, file)
    except Exception:
        return False
    return True


def _if_present(path: str, suffix: str) -> str:
    """Return `path` with the suffix if there is such a file, or else `path`."""
    try:
        os.stat(path + suffix)
    except OSError:
        return path
    return path + suffix


def _count_start() -> int:
    """Count this start, and return how many came before it since the last record or power-on."""
    count = 0
    uptime_ms: int = time.ticks_ms()  # type: ignore[assignment]
    # A Pico reports the power-on again after each soft reset, but its ticks go on.
    if machine.reset_cause() != machine.PWRON_RESET or uptime_ms >= 1000 * _RETRY_S:
        try:
            with open(_STARTS) as file:
                count = int(file.read())
        except (OSError, ValueError):
            pass
    try:
        if "data" not in os.listdir():
            os.mkdir("data")
        with open(_STARTS, "w") as file:
            file.write(str(count + 1))
    except OSError:
        pass  # logging goes on without the flash
    return count


def _start(watchdog: machine.WDT) -> None:
    """Run the firmware, and restart if that fails. It returns only after Ctrl-C."""
    on_trial = _use_trial_boot()
    path, rig = IMAGE, _RIG
    try:
        if on_trial:
            path, rig = _if_present(IMAGE, _STAGED), _if_present(_RIG, _STAGED)
        elif _count_start() % _CYCLE >= _USUAL_STARTS:
            path = _if_present(IMAGE, _SPARE)
        image = mount_image(path)
        watchdog.feed()
        from pvrig.boards import start

        watchdog.feed()
        start.main(image, rig, on_trial)
    except Exception as error:
        why = f"it did not start: {error!r}"[:200]
        print(f"error: {path}: {why}. If this goes on, run pvtherm deploy again")
        if on_trial:
            _use_trial_boot(why)
        watchdog.feed()
        time.sleep(_RETRY_S)
        machine.soft_reset()


def run() -> None:
    global _timer  # so that it is not collected
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    try:
        _start(watchdog)
    except KeyboardInterrupt:
        pass
    # A person is at the REPL. A watchdog cannot be stopped, so feed it for a while.
    until = time.ticks_add(time.ticks_ms(), 1000 * _REPL_S)

    def feed(timer: object) -> None:
        if time.ticks_diff(until, time.ticks_ms()) > 0:
            watchdog.feed()

    _timer = machine.Timer(0 if _IS_ESP32 else -1)
    _timer.init(period=1000, callback=feed)
    try:
        os.remove(_STARTS)
    except OSError:
        pass


if __name__ == "__main__":
    run()
