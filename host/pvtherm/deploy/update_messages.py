"""Builds the signed messages of an OTA update, which pvrig.control.ota_receiver handles."""

import base64
import json

from pvrig.control.update_key import UpdateKey
from pvtherm.deploy import image
from pvtherm.deploy.keys import Key

Fields = dict[str, str]


class UpdateMessages:
    """The messages of one update. Each method returns the fields of an `update` command.

    `files` are keyed by their paths on the board. `counter` must be the rig's own plus 1.
    """

    def __init__(self, key: Key, board_id: str, files: dict[str, bytes], counter: int) -> None:
        self.counter = counter
        self._update_key = key.update_key()
        self._board_id = board_id
        self._files = files
        self.macs = {name: self._update_key.file_mac([content]) for name, content in files.items()}

    def offer(self, flash_bytes: int) -> Fields:
        """Return the offer: each file's size and HMAC, and the flash size that the rig needs."""
        files = {name: [len(content), self.macs[name]] for name, content in self._files.items()}
        return self._signed(
            "offer", files=files, bytecode=image.bytecode_version(), flash=flash_bytes
        )

    def piece(self, name: str, offset: int, size: int) -> Fields:
        """Return up to `size` bytes of a file, encrypted."""
        encrypted = self._update_key.encrypt(
            self.macs[name], offset, self._files[name][offset:][:size]
        )
        return self._signed(
            "piece", file=name, offset=offset, data=base64.b64encode(encrypted).decode()
        )

    def install(self) -> Fields:
        return self._signed("install")

    def _signed(self, step: str, **fields: object) -> Fields:
        return signed(self._update_key, self._board_id, step=step, counter=self.counter, **fields)


def signed(key: UpdateKey, board_id: str, **fields: object) -> Fields:
    """Return a message as JSON, with an HMAC that is valid only for this board."""
    message = json.dumps(fields, separators=(",", ":"))
    return {"order": message, "mac": key.sign(board_id, message)}
