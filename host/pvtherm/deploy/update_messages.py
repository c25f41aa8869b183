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
        self._marks = {
            name: self._update_key.file_mac([content]) for name, content in files.items()
        }

    def offer(self, flash_bytes: int) -> Fields:
        """`flash_bytes` is how large a flash the rig needs from then on."""
        files = {name: [len(content), self._marks[name]] for name, content in self._files.items()}
        return self._sealed(
            "offer", files=files, bytecode=image.bytecode_version(), flash=flash_bytes
        )

    def piece(self, name: str, offset: int, size: int) -> Fields:
        veiled = self._update_key.encrypt(
            self._marks[name], offset, self._files[name][offset:][:size]
        )
        return self._sealed(
            "piece", file=name, offset=offset, data=base64.b64encode(veiled).decode()
        )

    def install(self) -> Fields:
        return self._sealed("install")

    def _sealed(self, step: str, **fields: object) -> Fields:
        order = json.dumps({"step": step, "counter": self.counter} | fields, separators=(",", ":"))
        return {"order": order, "mac": self._update_key.sign(self._board_id, order)}
