"""Validates and carries out what arrives on the command topic."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.app import App
    from pvrig.interfaces import Json

MAX_RANGES = 16
_MAX_ID = 64


class Commands:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._handlers = {"resend": self._resend}

    def handle(self, payload: bytes) -> "Json":
        """Return the reply. A command that is refused changes nothing."""
        reply: Json = {"id": None, "ok": False}
        try:
            command = _parse(payload)
            reply["id"] = command["id"]
            handler = self._handlers.get(command["command"])
            if handler is None:
                raise ValueError("unknown command")
            handler(command)
            reply["ok"] = True
        except ValueError as error:
            reply["error"] = str(error)
        return reply

    def _resend(self, command: "Json") -> None:
        if command.get("log") != self._app.journal.log:
            raise ValueError("log is not the one that this board holds")
        ranges = command.get("ranges")
        if not isinstance(ranges, list) or len(ranges) > MAX_RANGES:
            raise ValueError(f"ranges must be a list of at most {MAX_RANGES}")
        for pair in ranges:
            if not isinstance(pair, list) or [type(n) for n in pair] != [int, int]:
                raise ValueError("a range must be two integers: [first, last]")
        self._app.outbox.resend(ranges)


def _parse(payload: bytes) -> "Json":
    # The parser recurses, and a board's stack is small.
    if payload.count(b"[") + payload.count(b"{") > MAX_RANGES + 4:
        raise ValueError("too many brackets")
    try:
        command = json.loads(payload.decode())
    except ValueError:
        command = None
    if not isinstance(command, dict) or not isinstance(command.get("command"), str):
        raise ValueError('expected a JSON object with "command" and "id"')
    if not isinstance(command.get("id"), str) or len(command["id"]) > _MAX_ID:
        raise ValueError(f"id must be text of at most {_MAX_ID} characters")
    return command
