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

    The second image is the next update, which is stored beside the one in use.
    """
    return KIB * rig.quota_kib() + on_flash(2 * [len(files[IMAGE])]) + _SPARE_BYTES


def on_flash(sizes: Iterable[int]) -> int:
    """Return the bytes that files of these sizes take on flash, in whole blocks."""
    return sum(-(-size // BLOCK) * BLOCK for size in sizes)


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
            config["mqtt"]["tls"][key] = {"der": _base64_der(Path(path), key)}
    return with_checksum(json.dumps(config, ensure_ascii=False).encode())


def _base64_der(path: Path, key: str) -> str:
    """Return a PEM file's one certificate or key as base64 DER. Not every port reads PEM."""
    kind = "[A-Z ]*PRIVATE KEY" if key == "key" else "CERTIFICATE"
    blocks = re.findall(
        rf"-----BEGIN {kind}-----(.*?)-----END", path.read_text("latin-1"), re.DOTALL
    )
    if len(blocks) != 1:
        raise UserError(f"mqtt.{key}: a board takes exactly one, and {path} has {len(blocks)}")
    return "".join(blocks[0].split())
