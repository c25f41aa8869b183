"""The sealed orders of one update. pvrig.control.ota_receiver obeys them."""

import base64
import json

from pvtherm.deploy import image
from pvtherm.deploy.keys import Key

Fields = dict[str, str]


class UpdateMessages:
    """`files` are by their path on the board. Each method gives a command's fields."""

    def __init__(self, key: Key, board_id: str, files: dict[str, bytes]) -> None:
        self.counter = key.next_counter()
        self._update_key = key.update_key()
        self._board_id = board_id
        self._files = files
        self._macs = {name: self._update_key.file_mac([content]) for name, content in files.items()}

    def offer(self, flash_bytes: int) -> Fields:
        """`flash_bytes` is how large a flash the rig needs from then on."""
        files = {name: [len(content), self._macs[name]] for name, content in self._files.items()}
        return self._signed(
            "offer", files=files, bytecode=image.bytecode_version(), flash=flash_bytes
        )

    def piece(self, name: str, offset: int, size: int) -> Fields:
        encrypted = self._update_key.encrypt(
            self._macs[name], offset, self._files[name][offset:][:size]
        )
        return self._signed(
            "piece", file=name, offset=offset, data=base64.b64encode(encrypted).decode()
        )

    def install(self) -> Fields:
        return self._signed("install")

    def _signed(self, step: str, **fields: object) -> Fields:
        message = json.dumps(
            {"step": step, "counter": self.counter} | fields, separators=(",", ":")
        )
        return {"order": message, "mac": self._update_key.sign(self._board_id, message)}
