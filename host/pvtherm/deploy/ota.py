"""Updates one rig over the air (OTA), through MQTT, and waits for the outcome."""

import logging
import time
from collections.abc import Callable
from typing import Any

from pvrig import VERSION
from pvrig.control.update_files import IMAGE, RIG
from pvrig.link.client import MAX_PACKET
from pvtherm.deploy import bundle, config_diff, image, keys
from pvtherm.deploy.update_messages import Fields, UpdateMessages
from pvtherm.errors import UserError
from pvtherm.mqtt.remote_control import RemoteControl
from pvtherm.rig import Rig

log = logging.getLogger(__name__)

Json = dict[str, Any]

_STATUS_TIMEOUT_S = 15  # for a rig's retained status
ASK_AGAIN_S = 10
_PIECE_OVERHEAD = 270  # bytes of a command, besides its topic and its data
_TRIAL_S = 600  # for five attempts to connect and a rollback, besides the waits for records


class OtaUpdate:
    """One update of one rig. Call `offer`, `send` and `install`, in that order.

    With no `rig` file, only the firmware is sent. The update is given up when the rig has not
    replied for `timeout` seconds.
    """

    def __init__(self, remote: RemoteControl, device: str, rig: Rig | None, timeout: float) -> None:
        self._remote = remote
        self._device = device
        self._rig = rig
        self._timeout = timeout
        self._key = self._find_key()
        self._files = {IMAGE: image.firmware()} | ({RIG: self._rig_json(rig)} if rig else {})
        self._messages = UpdateMessages(self._key, remote.status["board_id"], self._files)
        self._received: dict[str, int] = {}

    def offer(self) -> list[str]:
        """Offer the update, and return a line for each change that it would make.

        If the rig refuses, this raises UserError, and the rig is unchanged.
        """
        flash_bytes = bundle.flash_needed(self._rig, self._files) if self._rig else 0
        running = self._ask(self._messages.offer(flash_bytes))["running"]
        lines = []
        if IMAGE in self._received:
            old = self._remote.status.get("version")
            lines.append(f"firmware: {old} -> {VERSION}{', another build' * (old == VERSION)}")
        if RIG in self._received and running[RIG] == self._key.mark:
            lines += config_diff.diff(
                self._key.settings, config_diff.flatten(self._key, self._files[RIG])
            )
        if RIG in self._received and not lines[IMAGE in self._received :]:
            lines.append("the rig file, which is not the one that this computer last sent")
        return lines

    def send(self, show_progress: Callable[[int, int], None]) -> None:
        """Send the files, resuming after whatever the rig has already received."""
        # Base64 takes 4 characters for every 3 bytes.
        size = (MAX_PACKET - len(self._remote.topic.encode()) - _PIECE_OVERHEAD) // 4 * 3
        if size <= 0:
            raise UserError("the rig's topic is too long to carry an update: use deploy")
        total = sum(len(self._files[name]) for name in self._received)
        while incomplete := [
            name for name, received in self._received.items() if received < len(self._files[name])
        ]:
            show_progress(sum(self._received.values()), total)
            self._ask(self._messages.piece(incomplete[0], self._received[incomplete[0]], size))
        show_progress(total, total)

    def install(self) -> None:
        """Tell the rig to install the update, and wait until it keeps it, or raise UserError."""
        timings = [
            self._remote.status["timing"]["record"],
            self._rig.timing.record if self._rig else 0,
        ]
        self._ask(self._messages.install(), is_last=True)
        log.info("%s restarts after its next record, and then has to deliver one", self._device)
        seconds = 4 * max(timings) + _TRIAL_S + self._timeout
        if not self._remote.wait(lambda: self._state() in ("kept", "undone"), seconds):
            raise UserError(
                f"no word from {self._device} since its restart. If its rig file names another "
                "broker or prefix, look for it there. If it reaches none, it undoes the update"
            )
        if self._state() == "undone":
            why = self._remote.status["update"].get("why")
            raise UserError(f"{self._device} undid the update, and runs as before: {why}")
        if RIG in self._files:
            config_diff.save_as_sent(self._key, self._files[RIG])

    def _state(self) -> str | None:
        """Return this update's state in the rig's latest status, or None if it is not there."""
        update = self._remote.status.get("update") or {}
        return update.get("state") if update.get("counter") == self._messages.counter else None

    def _ask(self, fields: Fields, is_last: bool = False) -> Json:
        """Send an update message, repeating it until the rig replies, and return the reply.

        The last message restarts the rig, so its reply may be lost, and a repeat may be refused.
        Neither is an error.
        """
        deadline, is_repeat = time.monotonic() + self._timeout, False
        while not (reply := self._remote.ask("update", min(ASK_AGAIN_S, self._timeout), **fields)):
            if time.monotonic() >= deadline and not is_last:
                raise UserError(f"no reply from {self._device}: run this again, and it will go on")
            if time.monotonic() >= deadline or self._state() in ("trial", "kept", "undone"):
                return {}
            is_repeat = True
        if not reply["ok"] and not (is_last and is_repeat):
            raise UserError(f"{self._device} refused, and runs as before: {reply.get('error')}")
        self._received = reply.get("have") or {}
        return reply

    def _find_key(self) -> keys.Key:
        """Wait for the rig to be online, and return this computer's copy of its key."""
        remote, device = self._remote, self._device
        if not remote.wait(lambda: remote.status, min(_STATUS_TIMEOUT_S, self._timeout)):
            raise UserError(f"no word from {device}: check its name, --broker and --prefix")
        if not remote.status["online"]:
            log.warning("%s is offline: waiting for it", device)
        if not remote.wait(lambda: remote.status["online"], self._timeout):
            raise UserError(f"{device} is offline")
        key_id = (remote.status.get("update") or {}).get("key")
        if not key_id and remote.status.get("board") == "simulator":
            raise UserError(f"{device} has no key: simulate it with both --rig and --state")
        if not key_id:
            raise UserError(
                f"{device} runs pvtherm {remote.status.get('version')} and has no key: "
                "it needs one pvtherm deploy by USB, and can then be updated over the air"
            )
        key = keys.Key.find(key_id)
        if not key or key.device != device:
            raise UserError(
                f"this computer does not have {device}'s key: copy {key_id}.json into "
                f"{keys.folder()}, from the computer that deployed it"
            )
        return key

    def _rig_json(self, rig: Rig) -> bytes:
        """Return the rig.json to send, after checking that it is for this kind of board."""
        board = self._remote.status.get("board")
        board = self._key.settings.get("board") if board == "simulator" else board
        if rig.board != board:
            raise UserError(
                f"board: the rig file says {rig.board}, but {self._device} is a {board}"
            )
        return bundle.rig_json(rig)
