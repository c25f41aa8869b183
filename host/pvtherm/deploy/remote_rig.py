"""A running rig as `update` sees it: its key, and proof of what it runs."""

import base64
import hmac
import logging
import secrets
import time
from typing import Any

from pvrig.control.update_files import IMAGE, RIG, SETTINGS
from pvtherm.deploy import keys
from pvtherm.deploy.update_messages import Fields, signed
from pvtherm.errors import UserError
from pvtherm.mqtt.remote_control import RemoteControl

log = logging.getLogger(__name__)

Json = dict[str, Any]

ASK_AGAIN_S = 10
_STATUS_TIMEOUT_S = 15  # for a rig's retained status
_NO_COUNTER = -1  # release 0.2 refuses such a message, and would crash on an unknown step otherwise
_MAX_FILE_BYTES = 2**17


class RemoteRig:
    """Finds a rig's key, and asks the rig for its `counter` and the HMACs of its `running` files.

    Release 0.2 cannot answer that. Its `running` is None, and its counter is from its status. The
    rig is given up when it has not replied for `timeout` seconds.
    """

    def __init__(self, remote: RemoteControl, device: str, timeout: float) -> None:
        self.remote, self.device, self.timeout = remote, device, timeout
        self.key = self._find_key()
        self.board_id: str = remote.status["board_id"]
        self.counter: int = remote.status["update"].get("counter") or secrets.randbits(47)
        self.running: dict[str, str | None] | None = None

    def ask(self, fields: Fields) -> Json:
        """Send an update message, repeating it until the rig replies. Raises UserError."""
        deadline = time.monotonic() + self.timeout
        while not (reply := self.ask_once(fields)):
            if time.monotonic() >= deadline:
                raise UserError(f"no reply from {self.device}: run this again, and it will go on")
        return self.accepted(reply)

    def ask_once(self, fields: Fields) -> Json | None:
        return self.remote.ask("update", min(ASK_AGAIN_S, self.timeout), **fields)

    def accepted(self, reply: Json) -> Json:
        """Return a reply, or raise UserError if it is a refusal."""
        if not reply["ok"]:
            raise UserError(f"{self.device} refused, and runs as before: {reply.get('error')}")
        return reply

    def is_proved(self, proof: str | None, *facts: object) -> bool:
        """Whether the rig itself vouches for these facts. Anyone may be able to publish."""
        expected = self.key.update_key().prove(self.board_id, *facts)
        return hmac.compare_digest((proof or "").encode(), expected.encode())

    def read(self, name: str) -> bytes:
        """Return the rig's rig.json or its file of remote changes, or b"" if it has none."""
        assert self.running
        key, mac, content = self.key.update_key(), self.running[name], b""
        while mac and key.file_mac([content]) != mac:
            text = self.ask(self._signed("read", file=name, offset=len(content))).get("data")
            if not text or len(content) > _MAX_FILE_BYTES:
                raise UserError(f"{self.device}'s settings did not arrive whole: run this again")
            content += key.encrypt(mac, len(content), base64.b64decode(text))
        return content

    def query(self) -> None:
        """Ask for the counter and the files' HMACs, unless the rig runs release 0.2."""
        if not self.remote.status.get("mode"):
            return
        challenge = secrets.token_hex(16)
        reply = self.ask(self._signed("query", challenge=challenge))
        running = {name: (reply.get("running") or {}).get(name) for name in (IMAGE, RIG, SETTINGS)}
        if not self.is_proved(
            reply.get("proof"), challenge, reply.get("counter"), *running.values()
        ):
            raise UserError(
                f"a reply in {self.device}'s name is not signed with its key: "
                "something else is publishing to its topics"
            )
        self.counter, self.running = reply["counter"], running

    def _signed(self, step: str, **fields: object) -> Fields:
        return signed(
            self.key.update_key(), self.board_id, step=step, counter=_NO_COUNTER, **fields
        )

    def _find_key(self) -> keys.Key:
        """Wait for the rig to be online, and return this computer's copy of its key."""
        remote, device = self.remote, self.device
        if not remote.wait(lambda: remote.status, min(_STATUS_TIMEOUT_S, self.timeout)):
            raise UserError(f"no word from {device}: check its name, --broker and --prefix")
        if not remote.status["online"]:
            log.warning("%s is offline: waiting for it", device)
        if not remote.wait(lambda: remote.status["online"], self.timeout):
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
