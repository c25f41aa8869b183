"""The files that a rig needs on its board."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from pvrig.control.update_files import IMAGE, KEY, RIG
from pvrig.journal.flash import with_checksum
from pvtherm.deploy import image
from pvtherm.deploy.keys import Key
from pvtherm.errors import UserError
from pvtherm.rig.rig_file import Rig

LOOSE_MODULES = "lib/pvrig"  # where release 0.1 kept its firmware
KIB = 1024
BLOCK = 4 * KIB  # of the flash file system
_INLINE_BYTES = 128  # littlefs keeps so small a file in its folder's own block
_MAX_CAS = 4  # each holds over 1 kB of a board's heap
_SPARE_BYTES = 14 * BLOCK  # for folders, small files and littlefs's copy-on-write


def build(rig: Rig, key: Key) -> dict[str, bytes]:
    """Return the files by their paths on the board, in the order in which to replace them.

    The board can log after each replacement: a newer image reads an older rig.json, and release
    0.1's main.py ignores the image.
    """
    return {
        IMAGE: image.firmware(),
        "main.py": _main_script(),
        RIG: rig_json(rig),
        KEY: key.board_file(),
    }


def flash_needed(rig: Rig, files: Mapping[str, bytes]) -> int:
    """Return the bytes of flash that a rig needs, for a full journal and two images.

    The second image is the spare, or the next update while that arrives.
    """
    return KIB * rig.quota_kib() + on_flash(2 * [len(files[IMAGE])]) + _SPARE_BYTES


def on_flash(sizes: Iterable[int]) -> int:
    """Return the bytes that files of these sizes take on flash, in whole blocks."""
    return sum(-(-size // BLOCK) * BLOCK for size in sizes if size > _INLINE_BYTES)


def _main_script() -> bytes:
    installed = Path(__file__).with_name("main.py.txt")  # a wheel has it here
    return (installed if installed.exists() else image.PACKAGE.parent / "main.py").read_bytes()


def rig_json(rig: Rig, secrets: bool = True) -> bytes:
    """Return the board's rig.json.

    The certificates are embedded in it, so that they change together with the broker.
    """
    config = rig.board_config(secrets)
    for key, path in (config["mqtt"]["tls"] or {}).items():
        if path:
            first, *more = _base64_ders(Path(path), key)
            further = {f"der_{n}": der for n, der in enumerate(more, 2)}
            config["mqtt"]["tls"][key] = {"der": first} | further
    return with_checksum(json.dumps(config, ensure_ascii=False).encode())


def _base64_ders(path: Path, key: str) -> list[str]:
    """Return a PEM file's certificates or its key as base64 DER. Not every port reads PEM."""
    kind = "[A-Z ]*PRIVATE KEY" if key == "key" else "CERTIFICATE"
    blocks = re.findall(
        rf"-----BEGIN {kind}-----(.*?)-----END", path.read_text("latin-1"), re.DOTALL
    )
    most = _MAX_CAS if key == "ca" else 1
    if not 1 <= len(blocks) <= most:
        allowed = f"1 to {most}" if most > 1 else "exactly one"
        raise UserError(f"mqtt.{key}: a board takes {allowed}, and {path} has {len(blocks)}")
    return ["".join(block.split()) for block in blocks]
