"""Receives an over-the-air (OTA) update: an `offer`, each `piece` of its files, then `install`.

Each message has an HMAC for this board, and the update's counter. Counters only rise, so an old
update cannot be replayed.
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
# The most journal space to free for an update: what the change log and learners may have grown by.
_MAX_FROM_JOURNAL = 16 * _BLOCK
_TRIAL_BOOTS = 3  # so that a power cut does not undo a good update
_ST_SIZE = 6  # in the result of os.stat


class OtaReceiver:
    """Verifies update messages, and stages their files on flash.

    `free_space` frees some flash, and returns whether it could.
    """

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
        """Verify and run one step. The reply's "have" is the bytes received of each needed file."""
        text, mac = command.get("order"), command.get("mac")
        is_well_formed = isinstance(text, str) and isinstance(mac, str)
        if not (is_well_formed and self._update_key.verify(self._board.id, str(text), str(mac))):
            raise ValueError("the order is not sealed with this rig's key")
        message = json.loads(str(text))
        self._check_counter(message)
        steps = {"offer": self._offer, "piece": self._piece, "install": self._install}
        try:
            reply = steps[message["step"]](message) or {}
        except OSError as error:
            raise ValueError(f"the flash failed ({error})")
        return dict(reply, have={name: self._staged_size(name) for name in self._state["files"]})

    def _check_counter(self, message: "Json") -> None:
        """Refuse a message unless it continues the current update or offers a newer one."""
        if flash.load(self._board.storage + TRIAL):
            raise ValueError("an update is on trial")
        counter = self._state.get("counter", 0)
        is_under_way = message["counter"] == counter and self._state.get("state") == "receiving"
        if not (is_under_way or (message["step"] == "offer" and message["counter"] > counter)):
            raise ValueError("the order is of an earlier update")

    def _offer(self, message: "Json") -> "Json":
        """Begin an update, or resume the transfer of the same files.

        The message's "files" has each file's size and HMAC. Files already installed are skipped.
        """
        running = {name: self._file_mac(name) for name in message["files"]}
        files = {
            name: [size, mac]
            for name, (size, mac) in message["files"].items()
            if mac != running[name]
        }
        self._check_fit(message, files)
        earlier = self._state.get("files", {})
        for name in IMAGE, RIG:
            if name not in files or files[name] != earlier.get(name):
                flash.remove(self._board.root + name + STAGED)
        state = "receiving" if files else "unchanged"
        self._save({"counter": message["counter"], "state": state, "files": files})
        return {"running": running}

    def _check_fit(self, message: "Json", files: "Json") -> None:
        """Refuse another bytecode version or too little flash. Free journal space if that helps."""
        board = self._board
        if IMAGE in files and message["bytecode"] != board.bytecode:
            raise ValueError(
                f"its MicroPython runs bytecode of version {board.bytecode}, "
                f"and this firmware is of version {message['bytecode']}"
            )
        _, total = board.flash_bytes()
        if message["flash"] > total:
            raise ValueError("too little flash: journal.quota_kib leaves none for the next update")
        needed = sum(-(-size // _BLOCK) * _BLOCK for size, _ in files.values()) + _SPARE_BYTES
        while files and (free := self._free_bytes()) < needed:
            if needed - free > _MAX_FROM_JOURNAL or not self._free_space():
                raise ValueError(
                    f"too little flash: {needed // 1024} KiB needed, {free // 1024} free"
                )

    def _free_bytes(self) -> int:
        """Return the free flash, counting the space of staged files as free."""
        free, _ = self._board.flash_bytes()
        return free + sum(self._staged_size(name) for name in (IMAGE, RIG))

    def _piece(self, message: "Json") -> None:
        """Decrypt a piece and append it to its staged file. Ignore a piece that is not the next."""
        name, offset = message["file"], message["offset"]
        if offset == self._staged_size(name):
            _, mac = self._state["files"][name]
            data = self._update_key.encrypt(mac, offset, a2b_base64(message["data"]))
            with open(self._board.root + name + STAGED, "ab") as file:
                file.write(data)

    def _install(self, message: "Json") -> None:
        """Verify the staged files, and request a restart into their trial."""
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
        """Return a file's HMAC, or None if it cannot be read."""
        try:
            return self._update_key.file_mac(_read_chunks(self._board.root + name))
        except OSError:
            return None

    def _staged_size(self, name: str) -> int:
        try:
            return int(os.stat(self._board.root + name + STAGED)[_ST_SIZE])
        except OSError:
            return 0


def _read_chunks(path: str) -> "Iterator[bytes]":
    with open(path, "rb") as file:
        while chunk := file.read(512):
            yield chunk
