"""Small JSON files that survive a power cut whole or not at all."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

_VERSION = 1
# MicroPython has only rename, which replaces; on Windows only replace does.
_replace = getattr(os, "replace", os.rename)


def load(path: str) -> "Json":
    """What `save` stored, or an empty dict when the file is missing or unreadable."""
    try:
        with open(path) as file:
            content = json.load(file)
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and content.pop("v", None) == _VERSION else {}


def save(path: str, content: "Json") -> bool:
    """False when the flash fails, which must stop nothing."""
    try:
        with open(path + ".new", "w") as file:
            json.dump(dict(content, v=_VERSION), file)
    except OSError:
        return False
    return rename(path + ".new", path)


def rename(path: str, to: str) -> bool:
    try:
        _replace(path, to)
    except OSError:
        return False
    return True


def remove(path: str) -> bool:
    try:
        os.remove(path)
    except OSError:
        return False
    return True
