"""Validates and carries out what arrives on the command topic."""

import json

from pvrig.link.outbox import MAX_RANGES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.control.settings import Settings
    from pvrig.interfaces import Handler, Json

_MAX_ID = 64
_ALWAYS_ALLOWED = ("resend", "set_time")  # the collector needs them


def dispatch(
    payload: bytes, settings: "Settings", find_handler: "Callable[[str], Handler | None]"
) -> "Json":
    """Run a command's handler, and return the reply.

    A refused command changes nothing. A command with an id that was recently done is not run again.
    """
    reply: Json = {"id": None, "ok": False}
    try:
        command = _parse(payload)
        reply["id"], name = command["id"], command["command"]
        if not settings.has_done(command["id"]):
            if name not in _ALWAYS_ALLOWED and not settings.config["mqtt"]["remote_control"]:
                raise ValueError("the rig file switches remote control off")
            if name not in _ALWAYS_ALLOWED + ("update",) and settings.config["on_trial"]:
                raise ValueError("an update is on trial")
            handler = find_handler(name)
            if not handler:
                raise ValueError("unknown command")
            reply.update(handler(command) or {})
            if name not in ("resend", "update"):  # these are safe to repeat
                settings.mark_done(command["id"])
        reply["ok"] = True
    except ValueError as error:
        reply["error"] = str(error)[:200]
    return reply


def _parse(payload: bytes) -> "Json":
    """Return the command as a dictionary with a valid "command" and "id", or raise ValueError."""
    # The JSON parser recurses, and a board's stack is small.
    if payload.count(b"[") + payload.count(b"{") > MAX_RANGES + 4:
        raise ValueError("too many brackets")
    try:
        command = json.loads(payload.decode())
    except ValueError:
        command = None
    if not isinstance(command, dict) or not isinstance(command.get("command"), str):
        raise ValueError('expected a JSON object of under 1 kB, with "command" and "id"')
    if not isinstance(command.get("id"), str) or len(command["id"]) > _MAX_ID:
        raise ValueError(f"id must be text of at most {_MAX_ID} characters")
    return command
