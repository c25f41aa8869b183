"""The firmware as one file. firmware/main.py describes the format, and reads it."""

import hashlib
import struct
import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pvrig
from pvtherm.deploy.bytecode import compiled
from pvtherm.deploy.linking import link

PACKAGE = Path(pvrig.__file__).parent
_FORMAT = b"pvtherm image 1\n"
_WINDOW_BITS = 10  # a board needs the window in one piece of its heap
_FOLDER = -1  # in place of an offset
_HOST_ONLY = ("thermal/presets.py", "thermal/origins.py")


@cache
def firmware() -> bytes:
    """The same for every rig, so that it runs with any rig file: a board loads what it uses."""
    return built(linked_sources())


@cache
def bytecode_version() -> int:
    return compiled("", "")[1]


def built(sources: Mapping[str, str]) -> bytes:
    files = {}
    for module, text in sources.items():
        path = module.replace(".", "/")
        path += "/__init__.mpy" if (PACKAGE.parent / path).is_dir() else ".mpy"
        files[path] = compiled(text, module)  # a name that the board holds anyway
    return pack(files)


def linked_sources() -> dict[str, str]:
    sources = {}
    for path in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / name for name in _HOST_ONLY}):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        sources[".".join(parts).removesuffix(".__init__")] = path.read_text("utf-8")
    scripts = Path(__file__).with_name("scripts").glob("*.py")
    return link(sources, callers=[path.read_text("utf-8") for path in scripts])


def pack(files: Mapping[str, bytes]) -> bytes:
    offsets, streams = {}, b""
    for path, content in files.items():
        offsets[path.rpartition("/")[0]], offsets[path] = _FOLDER, len(streams)
        streams += zlib.compress(content, level=9, wbits=_WINDOW_BITS)
    entries = {zlib.crc32(f"/{path}".encode()): offset for path, offset in offsets.items()}
    assert len(entries) == len(offsets), "two paths have one CRC: rename either"
    index = b"".join(struct.pack("<Ii", *entry) for entry in entries.items())
    body = struct.pack("<H", len(index)) + index + streams
    return _FORMAT + hashlib.sha256(body).digest() + body
