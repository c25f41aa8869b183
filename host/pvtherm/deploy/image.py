"""The firmware as one file. firmware/main.py describes the format, and reads it."""

import hashlib
import struct
import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pvrig
from pvtherm.deploy.bytecode import compile_module
from pvtherm.deploy.linking import link

PACKAGE = Path(pvrig.__file__).parent
_FORMAT = b"pvtherm image 1\n"
_WINDOW_BITS = 10  # small, because a board needs the zlib window as one block of heap
_MEMORY_LEVELS = (1, 2, 3, 4, 5, 8)  # each gives another size of block, which may compress better
_FOLDER = -1  # in place of an offset
_ONLY_CONSTANTS = ("pvrig.durations", "pvrig.alerts.thresholds")  # which the linker folds away
_HOST_ONLY = ("thermal/presets.py", "thermal/origins.py", "thermal/catalogue.py")


@cache
def firmware() -> bytes:
    """Return the image. It runs with any rig file, and a board loads only what it uses."""
    return build(linked_sources())


@cache
def bytecode_version() -> int:
    """Return the .mpy format version that the installed mpy-cross writes."""
    return compile_module("", "")[1]


def build(sources: Mapping[str, str]) -> bytes:
    """Compile the sources, which are given by module name, and pack them into an image."""
    files = {}
    for module, text in sources.items():
        path = module.replace(".", "/")
        path += "/__init__.mpy" if (PACKAGE.parent / path).is_dir() else ".mpy"
        files[path] = compile_module(text, module)  # the board already holds this name in its heap
    return pack(files)


def linked_sources() -> dict[str, str]:
    """Return the linked source of each module that goes on a board, by its name."""
    sources = {}
    for path in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / name for name in _HOST_ONLY}):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        sources[".".join(parts).removesuffix(".__init__")] = path.read_text("utf-8")
    scripts = Path(__file__).with_name("scripts").glob("*.py")
    linked = link(sources, callers=[path.read_text("utf-8") for path in scripts])
    return {module: text for module, text in linked.items() if module not in _ONLY_CONSTANTS}


def pack(files: Mapping[str, bytes]) -> bytes:
    """Return an image of the files: header, SHA-256, index, and a zlib stream for each file."""
    offsets, streams = {}, b""
    for path, content in files.items():
        offsets[path.rpartition("/")[0]], offsets[path] = _FOLDER, len(streams)
        streams += min((_compressed(content, level) for level in _MEMORY_LEVELS), key=len)
    entries = {zlib.crc32(f"/{path}".encode()): offset for path, offset in offsets.items()}
    assert len(entries) == len(offsets), "two paths have one CRC: rename either"
    index = b"".join(struct.pack("<Ii", *entry) for entry in entries.items())
    body = struct.pack("<H", len(index)) + index + streams
    return _FORMAT + hashlib.sha256(body).digest() + body


def _compressed(content: bytes, memory_level: int) -> bytes:
    compressor = zlib.compressobj(9, wbits=_WINDOW_BITS, memLevel=memory_level)
    return compressor.compress(content) + compressor.flush()
