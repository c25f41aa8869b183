"""Stores the rigs' update keys on this computer, each in a private file."""

import json
import os
import re
import secrets
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import platformdirs

from pvrig.control.update_key import UpdateKey
from pvrig.journal.flash import with_checksum
from pvtherm.errors import UserError

FOLDER_VARIABLE = "PVTHERM_KEYS"
_VERSION = 1


def folder() -> Path:
    """Return the folder of the key files."""
    return Path(
        os.environ.get(FOLDER_VARIABLE) or platformdirs.user_config_path("pvtherm") / "keys"
    )


@dataclass
class Key:
    """The secret that authorises updates of one rig, and what was last sent to that rig.

    `settings` are those of the last rig.json, with no secrets, and `mark` is that file's HMAC. The
    attributes' names are the key file's JSON keys. Only release 0.2 uses `counter`.
    """

    device: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    key: str = field(default_factory=lambda: secrets.token_hex(32), repr=False)
    counter: int = 0
    mark: str = ""
    settings: dict[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def find(cls, key_id: str) -> Self | None:
        """Load the key with this id, or return None if this computer does not have it."""
        path = folder() / f"{key_id}.json"
        if not (re.fullmatch("[0-9a-f]+", key_id) and path.is_file()):
            return None
        try:
            content = json.loads(path.read_bytes())
            if content.pop("v") != _VERSION:
                raise UserError(f"{path} was written by a newer pvtherm: upgrade to use it")
            return cls(**content)
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, AttributeError):
            raise UserError(f"{path} is damaged: copy it again, or delete it and deploy") from None

    @classmethod
    def for_board(cls, device: str, board_file: bytes) -> Self:
        """Return the key in a board's key file if this computer has it too, or else a new key."""
        try:
            theirs = json.loads(board_file)
            known = cls.find(str(theirs["id"]))
            if known and known.key == theirs["key"]:
                return replace(known, device=device)
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            pass
        return cls(device)

    def board_file(self) -> bytes:
        """Return the content of the board's key file."""
        return with_checksum(json.dumps({"v": _VERSION, "id": self.id, "key": self.key}).encode())

    def update_key(self) -> UpdateKey:
        return UpdateKey(bytes.fromhex(self.key))

    def save(self) -> None:
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        path = folder() / f"{self.id}.json"
        write_privately(path, json.dumps({"v": _VERSION} | asdict(self), indent=1).encode())


def write_privately(path: Path, content: bytes) -> None:
    """Atomically write a file that only its owner can read."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.touch(mode=0o600)
    partial.write_bytes(content)
    partial.replace(path)
