"""Receives an over-the-air (OTA) update: an `offer`, each `piece` of its files, then `install`.

Each message has an HMAC for this board, and the update's counter. An offer's counter must be the
next one, so no recorded update can be replayed. With no saved counter, a board starts from a random
one. Two more steps change nothing: `query` tells the counter and what the board runs, and `read`
gives its settings.
"""

import json
import os
from binascii import a2b_base64, b2a_base64

from pvrig.control.update_files import IMAGE, RIG, SETTINGS, SPARE, STAGED, STATE, TRIAL
from pvrig.control.update_key import load_key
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
_COUNTER_BYTES = 6  # of a random counter. It must stay exact in any JSON reader
_READ_BYTES = 384


class OtaReceiver:
    """Verifies update messages, and stages their files on flash.

    `free_space` frees some flash, and returns whether it could. A `suffix` is added to every file
    that the receiver writes, for a rehearsal.
    """

    def __init__(
        self,
        board: "Board",
        restart: "Callable[[str], None]",
        free_space: "Callable[[], bool]",
        suffix: str = "",
    ) -> None:
        self._free_space = free_space
        self._board = board
        self._restart = restart
        self._staged = STAGED + suffix
        self._state_path = board.storage + STATE + suffix
        self._trial_path = board.storage + TRIAL + suffix
        self._state = flash.load(self._state_path, lambda state: type(state["counter"]) is int)
        self._update_key = load_key(board)

    def handle_command(self, command: "Json") -> "Json":
        """Verify and run one step. The reply's "have" is the bytes received of each needed file."""
        text, mac = command.get("order"), command.get("mac")
        is_well_formed = isinstance(text, str) and isinstance(mac, str)
        if not (is_well_formed and self._update_key.verify(self._board.id, str(text), str(mac))):
            raise ValueError("the message is not signed with this rig's key")
        message = json.loads(str(text))
        steps = {"offer": self._offer, "piece": self._piece, "install": self._install}
        try:
            if message["step"] not in steps:
                return self._read(message) if message["step"] == "read" else self._query(message)
            self._check_counter(message)
            reply = steps[message["step"]](message) or {}
        except OSError as error:
            raise ValueError(f"the flash failed ({error})")
        have = {name: _size(self._staged_path(name)) for name in self._state["files"]}
        return dict(reply, have=have)

    def _query(self, message: "Json") -> "Json":
        """Return the counter and each file's HMAC, with proof that they answer this query."""
        if not self._state.get("counter"):
            self._save(dict(self._state, counter=int.from_bytes(os.urandom(_COUNTER_BYTES), "big")))
        counter, macs = (
            self._state["counter"],
            [self._running_mac(n) for n in (IMAGE, RIG, SETTINGS)],
        )
        if self._board.runs_spare_image:
            macs[0] = None  # whatever it is, the usual image needs replacing
        proof = self._update_key.prove(self._board.id, message["challenge"], counter, *macs)
        running = dict(zip((IMAGE, RIG, SETTINGS), macs))
        return {"counter": counter, "running": running, "proof": proof}

    def _read(self, message: "Json") -> "Json":
        """Return a piece of rig.json or the remote changes, encrypted. At the end it is empty."""
        name, offset = RIG if message["file"] == RIG else SETTINGS, message["offset"]
        with open(self._running_path(name), "rb") as file:
            file.seek(offset)
            data = self._update_key.encrypt(
                str(self._running_mac(name)), offset, file.read(_READ_BYTES)
            )
        return {"data": b2a_base64(data).decode().strip()}

    def _check_counter(self, message: "Json") -> None:
        """Refuse a message unless it continues the current update or offers the next."""
        if flash.exists(self._trial_path):
            raise ValueError("an update is on trial")
        counter = self._state.get("counter")
        is_under_way = message["counter"] == counter and self._state.get("state") == "receiving"
        is_next = counter and message["step"] == "offer" and message["counter"] == counter + 1
        if not (is_under_way or is_next):
            raise ValueError("the message is of an earlier update, or from an older pvtherm")

    def _offer(self, message: "Json") -> "Json":
        """Begin an update, or resume the transfer of the same files.

        The message's "files" has each file's size and HMAC. Files already installed are skipped.
        """
        running = {name: self._running_mac(name) for name in message["files"]}
        files = {
            name: [size, mac]
            for name, (size, mac) in message["files"].items()
            if mac != running[name]
        }
        self._check_fit(message, files)
        image = self._board.root + IMAGE
        if self._board.runs_spare_image and flash.rename(image + SPARE, image):
            self._board.image_renamed()
        elif IMAGE in files:
            flash.remove(image + SPARE)  # the flash has room for only two
        earlier = self._state.get("files", {})
        for name in IMAGE, RIG:
            if name not in files or files[name] != earlier.get(name):
                flash.remove(self._staged_path(name))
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
        replaced = sum(_size(self._staged_path(name)) for name in (IMAGE, RIG))
        replaced += _size(board.root + IMAGE + SPARE) if IMAGE in files else 0
        while files and (free := board.flash_bytes()[0] + replaced) < needed:
            if needed - free > _MAX_FROM_JOURNAL or not self._free_space():
                raise ValueError(
                    f"too little flash: {needed // 1024} KiB needed, {free // 1024} free"
                )

    def _piece(self, message: "Json") -> None:
        """Decrypt a piece and append it to its staged file. Ignore a piece that is not the next."""
        name, offset = message["file"], message["offset"]
        if offset == _size(self._staged_path(name)):
            _, mac = self._state["files"][name]
            data = self._update_key.encrypt(mac, offset, a2b_base64(message["data"]))
            with open(self._staged_path(name), "ab") as file:
                file.write(data)

    def _install(self, message: "Json") -> None:
        """Verify the staged files, and request a restart into their trial."""
        for name, (_, mac) in self._state["files"].items():
            if self._file_mac(self._staged_path(name)) != mac:
                flash.remove(self._staged_path(name))
                raise ValueError(name + " arrived damaged")
        if not flash.save(self._trial_path, {"boots": _TRIAL_BOOTS}):
            raise OSError(TRIAL)
        self._restart("update")
        self._state["state"] = "trial"
        flash.save(self._state_path, self._state)

    def _save(self, state: "Json") -> None:
        if not flash.save(self._state_path, state):
            raise OSError(STATE)
        self._state = state

    def _staged_path(self, name: str) -> str:
        return self._board.root + name + self._staged

    def _running_path(self, name: str) -> str:
        board = self._board
        if name == SETTINGS:
            return board.storage + name
        return board.root + name + (SPARE if name == IMAGE and board.runs_spare_image else "")

    def _running_mac(self, name: str) -> str | None:
        return self._file_mac(self._running_path(name))

    def _file_mac(self, path: str) -> str | None:
        """Return a file's HMAC, or None if it cannot be read."""
        try:
            return self._update_key.file_mac(_read_chunks(path))
        except OSError:
            return None


def _size(path: str) -> int:
    return int(os.stat(path)[flash.ST_SIZE]) if flash.exists(path) else 0


def _read_chunks(path: str) -> "Iterator[bytes]":
    with open(path, "rb") as file:
        while chunk := file.read(512):
            yield chunk
