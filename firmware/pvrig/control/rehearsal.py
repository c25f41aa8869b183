"""Shows that the firmware on trial can take another update, by sending itself a small one."""

import json
from binascii import b2a_base64

from pvrig.control.ota_receiver import OtaReceiver
from pvrig.control.update_files import RIG, STAGED, STATE, TRIAL
from pvrig.control.update_key import load_key
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Board, Json

_SUFFIX = ".rehearsal"
_PIECE_BYTES = 540  # about as large as the host's


def signed(board: "Board", **message: object) -> "Json":
    """Return an `update` command, as the host would send it."""
    text = json.dumps(message)
    mac = load_key(board).sign(board.id, text)
    return {"id": "rehearsal", "command": "update", "order": text, "mac": mac}


def rehearse(board: "Board", free_space: "Callable[[], bool]") -> None:
    """Take an update through every step, into scratch files. It raises if any step fails."""
    key, content = load_key(board), bytes(_PIECE_BYTES)
    mac = key.file_mac([content])

    def send(**message: object) -> "Json":
        receiver = OtaReceiver(board, lambda cause: None, free_space, _SUFFIX)
        return receiver.handle_command(signed(board, **message))

    _remove_scratch_files(board)
    try:
        counter = send(step="query", challenge="")["counter"] + 1
        send(step="offer", counter=counter, files={RIG: [len(content), mac]}, flash=0)
        data = b2a_base64(key.encrypt(mac, 0, content)).decode()
        send(step="piece", counter=counter, file=RIG, offset=0, data=data)
        send(step="install", counter=counter)
        if not flash.exists(board.storage + TRIAL + _SUFFIX):
            raise ValueError("it began no trial")
    finally:
        _remove_scratch_files(board)


def _remove_scratch_files(board: "Board") -> None:
    for path in board.root + RIG + STAGED, board.storage + STATE, board.storage + TRIAL:
        flash.remove(path + _SUFFIX)
