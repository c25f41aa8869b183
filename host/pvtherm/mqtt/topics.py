"""Topic names: <prefix>/<device>/<kind>."""

import re
from functools import lru_cache

from pvrig.link import discovery
from pvtherm.errors import UserError

DEFAULT_PREFIX = "pvtherm"
_MAX_LENGTH = 64
MODULE_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,23}$"  # safe in topics, flags and file names


@lru_cache(100_000)
def check_device(name: str) -> str:
    """Return a device name if it is valid, or raise UserError."""
    if not _is_topic_level(name):
        raise UserError(f"a device name is 1 to {_MAX_LENGTH} printable characters without / + #")
    return name


def check_module(name: str) -> str:
    """Return a module name if it is valid, or raise UserError."""
    if not re.fullmatch(MODULE_NAME, name):
        raise UserError(f"{name!r} cannot name a module: use up to 24 of A-Z, a-z, 0-9, - and _")
    return name


def split_device(device: str) -> tuple[str, str]:
    """Split "rig-1/cooled" into rig and module. A rig's name alone gives its first module, ""."""
    rig, slash, module = device.partition("/")
    return rig, check_module(module) if slash else ""


def join_device(rig: str, module: str) -> str:
    """Join a rig's name and a module's, as the inverse of `split_device`."""
    return f"{rig}/{module}" if module else rig


def discovery_topic(rig: str, module: str) -> str:
    """Return the topic on which a rig announces one of its modules to Home Assistant."""
    return discovery.message(rig, module, "", [], 0)[0]


def check_prefix(prefix: str) -> str:
    """Return a topic prefix if it is valid, or raise UserError."""
    if prefix.startswith("$") or not all(_is_topic_level(level) for level in prefix.split("/")):
        raise UserError("a topic prefix is printable text without + #, a leading $ or empty levels")
    return prefix


def _is_topic_level(text: str) -> bool:
    return 0 < len(text) <= _MAX_LENGTH and text.isprintable() and not set(text) & set("/+#")


def split(topic: str) -> tuple[str, str]:
    """Return a topic's device and kind."""
    device, kind = topic.split("/")[-2:]
    return device, kind
