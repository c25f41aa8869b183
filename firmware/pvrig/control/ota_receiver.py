"""Takes in an update: an `offer`, its files `piece` by piece, and the order to `install`.

Each order is sealed for this board, and has the update's counter. Counters only rise.
"""

import json
import os
from binascii import a2b_base64

from pvrig.control.update_files import IMAGE, KEY, RIG, STAGED, STATE, TRIAL
from pvrig.control.update_key import UpdateKey
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from pvrig.interfaces import Board, Json

_BLOCK = 4096
_SPARE_BYTES = 3 * _BLOCK  # for littlefs, and the journal's next write
_MAX_FROM_JOURNAL = 16 * _BLOCK  # which the history and the learners may have grown by
_TRIAL_BOOTS = 3  # so that a power cut does not undo a sound update


class OtaReceiver:
    """`free_space` frees some flash, if it can."""

    def __init__(
        self, board: "Board", restart: "Callable[[str], None]", free_space: "Callable[[], bool]"
    ) -> None:
        self._free_space = free_space
        self._board = board
        self._restart = restart
        self._state = flash.load(board.storage + STATE)
        key = flash.load(board.root + KEY)
        if not key:
            raise ValueError("this rig has no key: it needs one pvtherm deploy by USB")
        self._update_key = UpdateKey(bytes.fromhex(key["key"]))

    def handle_command(self, command: "Json") -> "Json":
        """The reply's "have" is how many bytes have come of each file that is needed."""
        text, mac = command.get("order"), command.get("mac")
        is_well_formed = isinstance(text, str) and isinstance(mac, str)
        if not (is_well_formed and self._update_key.verify(self._board.id, str(text), str(mac))):
            raise ValueError("the order is not sealed with this rig's key")
        message = json.loads(str(text))
        self._check_counter(message)
        step = {"offer": self._offer, "piece": self._piece, "install": self._install}[
            message["step"]
        ]
        try:
            reply = step(message) or {}
        except OSError as error:
            raise ValueError(f"the flash failed ({error})")
        return dict(reply, have={name: self._staged_size(name) for name in self._state["files"]})

    def _check_counter(self, message: "Json") -> None:
        if flash.load(self._board.storage + TRIAL):
            raise ValueError("an update is on trial")
        counter = self._state.get("counter", 0)
        is_under_way = message["counter"] == counter and self._state.get("state") == "receiving"
        if not (is_under_way or (message["step"] == "offer" and message["counter"] > counter)):
            raise ValueError("the order is of an earlier update")

    def _offer(self, message: "Json") -> "Json":
        """`files` has each one's size and mark. What has come of the same file before is kept."""
        running = {name: self._file_mac(name) for name in message["files"]}
        files = {name: file for name, file in message["files"].items() if file[1] != running[name]}
        self._check_fit(message, files)
        earlier = self._state.get("files", {})
        for name in IMAGE, RIG:
            if name not in files or files[name] != earlier.get(name):
                flash.remove(self._board.root + name + STAGED)
        state = "receiving" if files else "unchanged"
        self._save({"counter": message["counter"], "state": state, "files": files})
        return {"running": running}

    def _check_fit(self, message: "Json", files: "Json") -> None:
        board = self._board
        if IMAGE in files and message["bytecode"] != board.bytecode:
            raise ValueError(
                f"its MicroPython runs bytecode of version {board.bytecode}, "
                f"and this firmware is of version {message['bytecode']}"
            )
        if message["flash"] > board.flash_bytes()[1]:
            raise ValueError("too little flash: journal.quota_kib leaves none for the next update")
        needed = sum(-(-size // _BLOCK) * _BLOCK for size, _ in files.values()) + _SPARE_BYTES
        while files and (free := self._free_bytes()) < needed:
            if needed - free > _MAX_FROM_JOURNAL or not self._free_space():
                raise ValueError(
                    f"too little flash: {needed // 1024} KiB needed, {free // 1024} free"
                )

    def _free_bytes(self) -> int:
        return self._board.flash_bytes()[0] + sum(self._staged_size(name) for name in (IMAGE, RIG))

    def _piece(self, message: "Json") -> None:
        name, offset = message["file"], message["offset"]
        if offset == self._staged_size(name):
            data = self._update_key.encrypt(
                self._state["files"][name][1], offset, a2b_base64(message["data"])
            )
            with open(self._board.root + name + STAGED, "ab") as file:
                file.write(data)

    def _install(self, message: "Json") -> None:
        for name, (_, mac) in self._state["files"].items():
            if self._file_mac(name + STAGED) != mac:
                flash.remove(self._board.root + name + STAGED)
                raise ValueError(name + " arrived damaged")
        if not flash.save(self._board.storage + TRIAL, {"boots": _TRIAL_BOOTS}):
            raise OSError(TRIAL)
        self._restart("update")
        self._state["state"] = "trial"
        flash.save(self._board.storage + STATE, self._state)

    def _save(self, state: "Json") -> None:
        if not flash.save(self._board.storage + STATE, state):
            raise OSError(STATE)
        self._state = state

    def _file_mac(self, name: str) -> str | None:
        try:
            return self._update_key.file_mac(_read_chunks(self._board.root + name))
        except OSError:
            return None

    def _staged_size(self, name: str) -> int:
        try:
            return os.stat(self._board.root + name + STAGED)[6]
        except OSError:
            return 0


def _read_chunks(path: str) -> "Iterator[bytes]":
    with open(path, "rb") as file:
        while chunk := file.read(512):
            yield chunk
