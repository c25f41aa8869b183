"""The routes that write: notes, exclusions and muting. `access.Restricted` guards them."""

import time
from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, ConfigDict, Field

from pvtherm.store import Selection, corrections, logbook, service
from pvtherm.web.api import open_store

Json = dict[str, Any]
Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]  # a pattern also needs valid Unicode
Whole = Annotated[int, Field(ge=0, lt=2**33)]

router = APIRouter(prefix="/api")


class Action(BaseModel):
    """The body of a request about one rig or module."""

    model_config = ConfigDict(extra="forbid", strict=True)
    device: Text


class Note(Action):
    text: Text
    time: Whole | None = None


class Exclusion(Action):
    start: Whole
    end: Whole
    field: Text | None = None
    board: Text | None = None
    reason: Text | None = None


class Undo(Action):
    id: Whole


class Mute(Action):
    seconds: Whole


@router.post("/note")
def note(request: Request, body: Note) -> Json:
    """Add a note to a rig's history, as `pvtherm note` does. The default time is now."""
    at = int(time.time()) if body.time is None else body.time
    with open_store(request) as store:
        logbook.note(store, body.device, at, body.text)
    return {"time": at}


@router.post("/exclude")
def exclude(request: Request, body: Exclusion) -> Json:
    """Make a period's values read as missing, as `pvtherm exclude` does."""
    selection = Selection(body.device, body.start, body.end, body.board)
    with open_store(request) as store:
        made, count = corrections.exclude(store, selection, body.field, body.reason)
    return {"id": made.id, "records": count}


@router.post("/undo")
def undo(request: Request, body: Undo) -> Json:
    """Withdraw an exclusion or a correction, as `pvtherm undo` does."""
    with open_store(request) as store:
        return {"id": corrections.undo(store, body.device, body.id).id}


@router.post("/mute")
def mute(request: Request, body: Mute) -> Json:
    """Stop a rig's notifications for a while, as `pvtherm mute` does. 0 seconds ends that."""
    with open_store(request) as store:
        return {"muted_until": service.mute(store, body.device, body.seconds)}
