"""Small JSON state files, saved atomically: a power cut leaves the old content or the new.

A file ends with the CRC-32 of all that is before it, as a last key with no spaces around it.
Release 0.2 reads such a file too. A file that it wrote has no checksum.
"""

import json
import os
from binascii import crc32

from pvrig.journal.json_chunks import iter_json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Json

ST_SIZE = 6  # the file size's position in MicroPython's os.stat tuple
DAMAGED = ".damaged"  # the suffix of a file that has been set aside
_VERSION = 1
_ENDING, _ENDING_BYTES = ',"crc":"%08x"}', 18
# MicroPython has only os.rename, which overwrites. On Windows, only os.replace overwrites.
_replace = getattr(os, "replace", os.rename)


def with_checksum(text: bytes, crc: int = 0) -> bytes:
    """Return the end of a JSON object with the checksum added. `crc` is of all before `text`."""
    return text[:-1] + (_ENDING % crc32(text[:-1], crc)).encode()


def verify(text: bytes, crc: int = 0) -> None:
    """Raise ValueError if the end of a JSON object has a checksum, and it is wrong."""
    rest = text[:-_ENDING_BYTES]
    if text[len(rest) :].startswith(b',"crc":') and text != with_checksum(rest + b"}", crc):
        raise ValueError("it is damaged")


def read(path: str) -> "Json":
    """Return a JSON file's object. Raises OSError, or ValueError if the file is damaged."""
    with open(path, "rb") as file:
        left, crc = int(os.stat(path)[ST_SIZE]) - _ENDING_BYTES, 0
        while left > 0 and (chunk := file.read(min(left, 256))):
            left, crc = left - len(chunk), crc32(chunk, crc)
        verify(file.read(), crc)
        file.seek(0)
        content = json.load(file)
    if not isinstance(content, dict):
        raise ValueError("it is damaged")
    content.pop("crc", None)
    return content


def load(path: str, is_sound: "Callable[[Json], object] | None" = None) -> "Json":
    """Return what `save` stored, or {} if the file is missing or damaged.

    A damaged file is set aside. So is one for which `is_sound` raises or returns a false value.
    """
    try:
        content = read(path)
        if content.pop("v") == _VERSION and (not is_sound or is_sound(content)):
            return content
    except OSError:
        return {}
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        pass
    rename(path, path + DAMAGED)
    return {}


def save(path: str, content: "Json") -> bool:
    """Replace a file's content. Return False if the flash fails, so that the logger goes on."""
    try:
        with open(path + ".new", "wb") as file:
            crc, data = 0, b""
            for chunk in iter_json(dict(content, v=_VERSION)):
                file.write(data)
                crc, data = crc32(data, crc), chunk.encode()
            file.write(with_checksum(data, crc))
    except OSError:
        return False
    return rename(path + ".new", path)


def rename(path: str, to: str) -> bool:
    """Rename a file, replacing any file at `to`. Return whether it succeeded."""
    try:
        _replace(path, to)
    except OSError:
        return False
    return True


def remove(path: str) -> bool:
    """Delete a file. Return whether it succeeded."""
    try:
        os.remove(path)
    except OSError:
        return False
    return True


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def module_path(storage: str, stem: str, module: str) -> str:
    """Return the path of a state file that each PV module has. The first module is named ""."""
    return f"{storage}/{stem}{'-' if module else ''}{module}.json"
