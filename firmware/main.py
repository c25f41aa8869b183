"""Chooses the firmware image, mounts it and runs it. This file is never updated over the air.

While an update's trial has boots left, its staged (".new") files are used in place of the old.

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
from binascii import crc32

import deflate
import machine
import vfs

IMAGE, _RIG, _TRIAL, _STAGED = "lib/pvrig.img", "rig.json", "data/trial.json", ".new"
_WATCHDOG_MS = 8388  # the time an update has to start; the RP2040's maximum
FORMAT = b"pvtherm image 1\n"
_MOUNT_POINT = "/image"
_FILE, _FOLDER = 0x8000, 0x4000
_NO_SUCH_FILE = 2
_MAX_INDEX = 4096
# Collecting early keeps long-lived objects low in the heap, and its top unfragmented.
_COLLECT_EVERY_BYTES = 16_384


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
    except (OSError, ValueError):
        return False
    return True


def _newest(path: str) -> str:
    """Return the path of the staged file if there is one, or else `path`."""
    try:
        os.stat(path + _STAGED)
    except OSError:
        return path
    return path + _STAGED


def _boot_update() -> None:
    """Run the staged files. If they do not start, end the trial and restart."""
    machine.WDT(timeout=_WATCHDOG_MS)
    try:
        image = mount_image(_newest(IMAGE))
        from pvrig.boards import start

        start.main(image, _newest(_RIG), True)
    except Exception as error:
        why = f"it did not start: {error!r}"[:200]
        print("error:", why)
        _use_trial_boot(why)
        machine.soft_reset()


def run() -> None:
    if _use_trial_boot():
        _boot_update()
        return
    try:
        mount_image()
    except (OSError, ValueError) as error:
        print(f"error: cannot use {IMAGE} ({error}): run pvtherm deploy again")
        return
    from pvrig.boards import start

    start.main()


if __name__ == "__main__":
    run()
