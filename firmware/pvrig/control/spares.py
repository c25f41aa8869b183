"""Keeps a spare of the image and of rig.json, for when the one in use is damaged."""

import os
from binascii import crc32

from pvrig.control.update_files import IMAGE, RIG, SPARE, STAGED
from pvrig.journal import flash

_CHUNK_BYTES = 512
_WORKING_ROOM = 32_768  # bytes of flash that a copy must leave free


def _crc(path: str) -> int | None:
    crc = 0
    try:
        with open(path, "rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                crc = crc32(chunk, crc)
    except OSError:
        return None
    return crc


def _copy_to_spare(path: str) -> None:
    partial = path + SPARE + STAGED
    try:
        with open(path, "rb") as source, open(partial, "wb") as target:
            while chunk := source.read(_CHUNK_BYTES):
                target.write(chunk)
    except OSError:
        flash.remove(partial)
    flash.rename(partial, path + SPARE)


def keep_spare_rig(root: str) -> None:
    """Copy rig.json, which has proved itself, unless its spare is the same."""
    if _crc(root + RIG) != _crc(root + RIG + SPARE):
        flash.remove(root + RIG + SPARE)
        _copy_to_spare(root + RIG)


def keep_spare_image(free_bytes: int) -> None:
    """Copy the image if it has no spare. An update on its way takes the spare's room."""
    is_wanted = not (flash.exists(IMAGE + SPARE) or flash.exists(IMAGE + STAGED))
    if is_wanted and free_bytes > os.stat(IMAGE)[flash.ST_SIZE] + _WORKING_ROOM:
        _copy_to_spare(IMAGE)


def restore_rig() -> bool:
    """Set rig.json aside and put its spare in its place, if they differ. Return whether it did."""
    if _crc(RIG + SPARE) in (None, _crc(RIG)):
        return False
    flash.rename(RIG, RIG + flash.DAMAGED)
    return flash.rename(RIG + SPARE, RIG)
