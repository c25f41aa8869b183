"""Checks that a board's MicroPython, chip, pins and heap suit a rig, before anything is copied."""

import logging
import re
from typing import NamedTuple

from pvtherm.deploy import image
from pvtherm.deploy.session import Session
from pvtherm.errors import UserError
from pvtherm.rig import consistency
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.rig_file import Rig

log = logging.getLogger(__name__)

_MIN_MICROPYTHON = (1, 26)  # for hard timers on rp2 and the pulse counter on esp32
_PSRAM_BYTES = 1_000_000  # more than any chip's own RAM
# Bytes of a Pico W's heap, from docs/benchmarks.md. The base includes MicroPython's own.
_BASE = {"full": 101_000, "light": 82_000}
_PER_MODULE = {"full": 5_000, "light": 2_100}
_PER_SENSOR, _LINK, _TLS = 1_200, 14_000, 22_000
_WORKING_ROOM = 29_000  # for commands and updates, in a heap that is never compacted


class Facts(NamedTuple):
    """What a board says of itself. `ram` is all of an ESP32's, and `heap` is Python's, in bytes."""

    port: str
    version: tuple[int, ...]
    name: str
    bytecode: int
    heap: int
    ram: int
    has_radio: bool


def check_board(session: Session, rig: Rig) -> None:
    """Raise UserError unless the board suits the rig file."""
    facts = Facts(*session.call("about"))
    log.info("%s, MicroPython %s", facts.name, ".".join(map(str, facts.version)))
    check_facts(facts, rig)
    keys = {pin: key for key, pin in consistency.pins(rig)}
    for pin in session.call("missing_pins", list(keys)):
        raise UserError(f"{keys[pin]}: this board has no pin {pin} to spare: choose another")


def check_facts(facts: Facts, rig: Rig) -> None:
    """Raise UserError for what cannot work, and warn of what may not."""
    if facts.version[:2] < _MIN_MICROPYTHON:
        raise UserError("pvtherm needs MicroPython 1.26 or later: install it from micropython.org")
    if facts.bytecode != image.bytecode_version():
        raise UserError(
            f"this MicroPython runs bytecode of version {facts.bytecode}, and the firmware is of "
            f"version {image.bytecode_version()}: install MicroPython 1.28, or a newer pvtherm"
        )
    if facts.port in {board.port for board in BOARDS.values()}:
        _check_chip(facts, rig)
    if rig.wifi and not facts.has_radio:
        raise UserError(f"wifi: {facts.name} has no Wi-Fi: is its MicroPython the build for a W?")
    if rig.wifi and facts.port == "esp32" and facts.ram < _PSRAM_BYTES:
        raise UserError(
            "wifi: this ESP32 has no PSRAM, so it has too little memory for pvtherm with Wi-Fi. "
            "If the module has PSRAM, install MicroPython's SPIRAM build. Otherwise use a "
            "Pico 2 W, or leave out [wifi] and [mqtt]"
        )
    _check_heap(facts, rig)


def _check_chip(facts: Facts, rig: Rig) -> None:
    chip = facts.name.rpartition(" with ")[2].replace("-", "").upper()
    series = re.match(r"RP2040|RP2350|ESP32(?:[CHS]\d|P4)?", chip)
    kinds = {"RP2040": "pico_w", "RP2350": "pico_2_w", "ESP32": "esp32", "ESP32S3": "esp32_s3"}
    kind = kinds.get(series[0] if series else "")
    if not kind:
        raise UserError(f"pvtherm does not run on {facts.name}: use one of {', '.join(BOARDS)}")
    if kind != rig.board:
        text = f"board: the rig file says {rig.board}, but this is {facts.name}: write {kind}"
        if BOARDS[kind].usable != BOARDS[rig.board].usable:
            raise UserError(text)
        log.warning("%s", text)


def heap_needed(rig: Rig, mode: str) -> int:
    """Estimate the bytes of heap that a rig needs in a mode."""
    url = rig.mqtt.url()
    held = _BASE[mode] + _PER_MODULE[mode] * len(rig.datasheets()) + _PER_SENSOR * len(rig.sensor)
    return held + _WORKING_ROOM + (_LINK + _TLS * url.tls if url else 0)


def _check_heap(facts: Facts, rig: Rig) -> None:
    def shortage(mode: str) -> str:
        needed, heap = heap_needed(rig, mode) // 1000, facts.heap // 1000
        return f"in {mode} mode this rig needs about {needed} kB of heap, and the board has {heap}"

    if heap_needed(rig, "light") > facts.heap:
        raise UserError(f"even {shortage('light')}: use a Pico 2 W, fewer sensors, or no TLS")
    if heap_needed(rig, rig.mode) > facts.heap:
        log.warning(
            '%s. It will probably fall back to light mode: write mode = "light", or use a Pico 2 W',
            shortage(rig.mode),
        )
