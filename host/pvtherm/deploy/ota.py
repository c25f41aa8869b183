"""Updates one rig over the air (OTA), through MQTT, and waits for the outcome."""

import logging
import time
from collections.abc import Callable

from pvrig import VERSION
from pvrig.control.update_files import IMAGE, RIG, SETTINGS
from pvrig.link.client import MAX_PACKET
from pvtherm.deploy import bundle, config_diff, image
from pvtherm.deploy.remote_rig import RemoteRig
from pvtherm.deploy.update_messages import UpdateMessages
from pvtherm.errors import UserError
from pvtherm.rig import Rig

log = logging.getLogger(__name__)

_PIECE_OVERHEAD = 275  # bytes of a command, besides its topic and its data
_TRIAL_S = 600  # for five attempts to connect and a rollback, besides the waits for records


class OtaUpdate:
    """One update of one rig. Call `changes`, and then `offer`, `send` and `install`.

    With no `rig` file, only the firmware is sent.
    """

    def __init__(self, target: RemoteRig, rig: Rig | None) -> None:
        self._target, self._remote, self._device = target, target.remote, target.device
        self._rig = rig
        self._files = {IMAGE: image.firmware()} | ({RIG: self._rig_json(rig)} if rig else {})
        target.query()
        self._messages = UpdateMessages(
            target.key, target.board_id, self._files, target.counter + 1
        )
        macs, running = self._messages.macs, target.running or {}
        self._changed = [name for name in macs if macs[name] != running.get(name)]
        if not running and macs.get(RIG) == target.key.mark:
            self._changed.remove(RIG)
        self._received: dict[str, int] = {}

    def changes(self) -> list[str]:
        """Return a line for each change that the update would make. This changes nothing."""
        lines, target = [], self._target
        if IMAGE in self._changed:
            old = self._remote.status.get("version")
            lines.append(f"firmware: {old} -> {VERSION}{', another build' * (old == VERSION)}")
        if RIG in self._changed and target.running:
            sent = target.read(SETTINGS)
            files = target.read(RIG), self._files[RIG]
            settings = (config_diff.flatten(target.key, content, sent) for content in files)
            lines += config_diff.diff(*settings) or ["the rig file, with no change to a setting"]
            if target.running[RIG] != target.key.mark:
                log.warning("%s's rig file was last sent from another computer", self._device)
        elif RIG in self._changed:
            new = config_diff.flatten(target.key, self._files[RIG])
            lines += config_diff.diff(target.key.settings, new)
            log.info("release 0.2 cannot show its settings: comparing with those sent from here")
        return lines

    def offer(self) -> None:
        """Offer the update. If the rig refuses, this raises UserError, and the rig is unchanged."""
        target = self._target
        flash_bytes = bundle.flash_needed(self._rig, self._files) if self._rig else 0
        reply = target.ask(self._messages.offer(flash_bytes))
        self._received = reply.get("have") or {}
        if target.running and not target.running[IMAGE] and IMAGE not in self._received:
            self._changed.remove(IMAGE)  # its spare image is this one, and is now its usual one
        if not target.running and self._rig and reply["running"][RIG] != target.key.mark:
            raise UserError(
                f"{self._device}'s rig file was last sent from another computer, so that list is "
                "not complete, and nothing was changed. First update its firmware alone, with no "
                "--rig. It can then show what it runs"
            )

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
            piece = self._messages.piece(incomplete[0], self._received[incomplete[0]], size)
            self._received = self._target.ask(piece).get("have") or {}
        show_progress(total, total)

    def has_files(self) -> bool:
        """Whether any file is left to send. A rig on its spare image may already have them all."""
        return bool(self._changed)

    def install(self) -> None:
        """Tell the rig to install the update, and wait until it keeps it, or raise UserError."""
        timings = [
            self._remote.status["timing"]["record"],
            self._rig.timing.record if self._rig else 0,
        ]
        self._order_install()
        log.info("%s restarts after its next record, and then has to deliver one", self._device)
        if not self._remote.wait(self._outcome, 4 * max(timings) + _TRIAL_S + self._target.timeout):
            raise UserError(
                f"no word from {self._device} since its restart. If its rig file names another "
                "broker or prefix, look for it there. If it reaches none, it undoes the update"
            )
        if self._outcome() == "undone":
            why = self._remote.status["update"].get("why")
            raise UserError(f"{self._device} undid the update, and runs as before: {why}")
        if RIG in self._files:
            config_diff.save_as_sent(self._target.key, self._files[RIG])

    def _order_install(self) -> None:
        """Send the last message. The rig restarts, so a lost reply or a refused repeat is fine."""
        deadline, is_repeat = time.monotonic() + self._target.timeout, False
        while not (reply := self._target.ask_once(self._messages.install())):
            if time.monotonic() >= deadline or self._state() in ("trial", "kept", "undone"):
                return
            is_repeat = True
        if not is_repeat:
            self._target.accepted(reply)

    def _state(self) -> str | None:
        """Return this update's state in the rig's latest status, or None if it is not there."""
        update = self._remote.status.get("update") or {}
        return update.get("state") if update.get("counter") == self._messages.counter else None

    def _outcome(self) -> str | None:
        """Return "kept" or "undone" once the rig itself vouches for it, and until then None."""
        state = self._state()
        if state not in ("kept", "undone"):
            return None
        if not self._target.running and (state == "undone" or self._is_simulated_by_0_2()):
            return state  # release 0.2 signs nothing
        update, macs = self._remote.status["update"], self._messages.macs
        facts = (
            self._messages.counter,
            state,
            update.get("why"),
            *sorted(macs[n] for n in self._changed),
        )
        return state if self._target.is_proved(update.get("proof"), *facts) else None

    def _is_simulated_by_0_2(self) -> bool:
        """Whether the rig goes on running release 0.2, as its simulator does after any update."""
        is_old_key = "mode" not in self._target.key.settings
        return is_old_key and self._remote.status.get("board") == "simulator"

    def _rig_json(self, rig: Rig) -> bytes:
        """Return the rig.json to send, after checking that it is for this kind of board."""
        board = self._remote.status.get("board")
        board = self._target.key.settings.get("board") if board == "simulator" else board
        if rig.board != board:
            raise UserError(
                f"board: the rig file says {rig.board}, but {self._device} is a {board}"
            )
        return bundle.rig_json(rig)
