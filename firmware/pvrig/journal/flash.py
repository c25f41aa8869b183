"""Small JSON state files, saved atomically: a power cut leaves the old content or the new."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

ST_SIZE = 6  # the file size's position in MicroPython's os.stat tuple
_VERSION = 1
# MicroPython has only os.rename, which overwrites. On Windows, only os.replace overwrites.
_replace = getattr(os, "replace", os.rename)


def load(path: str) -> "Json":
    """Return what `save` stored, or {} if the file is missing or unreadable."""
    try:
        with open(path) as file:
            content = json.load(file)
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and content.pop("v", None) == _VERSION else {}


def save(path: str, content: "Json") -> bool:
    """Replace a file's content. Return False if the flash fails, so that the logger goes on."""
    try:
        with open(path + ".new", "w") as file:
            json.dump(dict(content, v=_VERSION), file)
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
