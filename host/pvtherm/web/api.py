"""The routes that read. Times are Unix seconds, and a range is start < time <= end."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse

from pvrig.durations import MINUTE_S
from pvrig.thermal import terms
from pvtherm import advice, incidents
from pvtherm.errors import UserError
from pvtherm.files.zones import zone
from pvtherm.mqtt.topics import split_device
from pvtherm.store import Selection, Store, clashes, logbook
from pvtherm.store.statuses import SILENT_S
from pvtherm.web import active_problems
from pvtherm.web.series import series

Json = dict[str, Any]
Time = Annotated[int | None, Query(ge=0, lt=2**33)]

_MAX_RESAMPLE_MINUTES = 44_640  # 31 days
_Z_95 = 1.96  # standard deviations in half of a 95 % interval

router, health_router = APIRouter(prefix="/api"), APIRouter(prefix="/api")


@contextmanager
def open_store(request: Request) -> Iterator[Store]:
    # The page's reader has no Python at hand.
    with advice.on_the_command_line(), closing(Store(request.app.state.database)) as store:
        yield store


def _selection(
    request: Request, device: str, start: Time = None, end: Time = None, board: str | None = None
) -> Selection:
    """Return a request's selection, which must name a board if two share the rig's name."""
    selection = Selection(device, start, end, board)
    with open_store(request) as store:
        clashes.require_one_board(store, selection)
    return selection


Selected = Annotated[Selection, Depends(_selection)]


def with_state(entry: Json) -> Json:
    """Return a rig's entry with `online` and `age`.

    A silent rig is offline, even if no last will arrived.
    """
    age = entry["last_seen"] and max(0, int(time.time()) - entry["last_seen"])
    online = age is not None and age < SILENT_S and entry["status"].get("online", True)
    return entry | {"online": online, "age": age}


@health_router.get("/health")
def health(request: Request) -> JSONResponse:
    """List the problems of the server and the rigs. The status is 503 if the server has one."""
    problems = request.app.state.health.problems()
    content = {"ok": not problems, "problems": [problem.to_json() for problem in problems]}
    return JSONResponse(content, 503 if any(p.is_server_problem() for p in problems) else 200)


@router.get("/devices")
def devices(request: Request) -> list[Json]:
    """List every rig, with its last status and live message."""
    with open_store(request) as store:
        return [with_state(entry) for entry in store.devices()]


@router.get("/overview")
def overview(request: Request) -> JSONResponse:
    """List a short row for each rig, those with problems first, and the server's problems."""
    problems = request.app.state.health.problems()
    rows = active_problems.overview(devices(request), problems)
    return JSONResponse({"rigs": rows, "problems": [p.to_json() for p in problems if not p.device]})


@router.get("/device")
def one_device(request: Request, device: str, board: str | None = None) -> Json:
    """Get the details of a rig, or of a further module as "rig/NAME".

    They include the times of its first and last records, its boards, history, alerts, learning and
    lost records.
    """
    with open_store(request) as store:
        store.require(device)
        first, last = store.span(device)
        losses = [dict(zip(("log", "first", "last"), r, strict=True)) for r in store.losses(device)]
        events, rig = store.events(device, board), split_device(device)[0]
        entry = with_state(store.devices(device)[0])
        history = logbook.entries(store, device, board)
        of_the_rig = history if device == rig else logbook.entries(store, rig, board)
        settings = logbook.settings_at(of_the_rig, last or 0)
        return entry | {
            "attention": active_problems.for_rig(store, entry, board),
            "first": first,
            "last": last,
            "undated": store.undated(device),
            "losses": losses,
            "events": events,
            "incidents": [each.to_json(store.record_of) for each in incidents.group(events)],
            "learning": store.learning(device),
            "boards": clashes.boards(store, device),
            "history": history,
            "problems": [p.to_json() for p in request.app.state.health.problems(rig)],
            "modules": store.modules(device),
            "first_module": (settings.get("installation") or {}).get("name"),
            "zone": _zone_name((settings.get("site") or {}).get("tz")),
            "half_widths": _learnt_half_widths(entry["status"].get("learning")),
            "may_write": request.state.may_write,
        }


def _zone_name(tz: object) -> str | None:
    """Return a site's zone as an IANA name, or as UTC and an offset such as UTC-07:00."""
    with suppress(UserError):
        return str(zone(tz)) if isinstance(tz, str) else None
    return None


def _learnt_half_widths(learning: Json | None) -> dict[str, float]:
    """Return the learner's own 95 % intervals of its coefficients."""
    settled = (learning or {}).get("settled") or {}
    priors = zip(terms.NAMES, terms.PRIOR_STD, strict=True)
    return {name: _Z_95 * std * (1 - settled[name]) for name, std in priors if name in settled}


@router.get("/series")
def get_series(
    request: Request, selection: Selected, points: Annotated[int, Query(ge=10, le=20_000)] = 3000
) -> JSONResponse:
    """Get each field's minimum, mean and maximum in about `points` time spans.

    The prediction's errors over the range, and for each day, are included.
    """
    with open_store(request) as store:
        return JSONResponse(series(store, selection, points))


@router.get("/ranking")
async def ranking(request: Request, selection: Selected) -> StreamingResponse:
    """Rank the models, with their published coefficients, on the daylight records in the range."""
    result = await request.app.state.analyst.run(request, "ranking", selection)
    return StreamingResponse(result, media_type="application/json")


@router.get("/comparison")
async def comparison(request: Request, selection: Selected) -> StreamingResponse:
    """Compare each further module with the first, on the daylight records in the range."""
    result = await request.app.state.analyst.run(request, "comparison", selection)
    return StreamingResponse(result, media_type="application/json")


@router.get("/coefficients")
async def coefficients(request: Request, selection: Selected) -> StreamingResponse:
    """Get what `pvtherm coefficients --json` prints for the range, and the same as `text`."""
    result = await request.app.state.analyst.run(request, "coefficients", selection)
    return StreamingResponse(result, media_type="application/json")


@router.get("/report", response_class=HTMLResponse)
async def get_report(request: Request, selection: Selected) -> StreamingResponse:
    """Get the HTML report for the range, as from `pvtherm report`."""
    result = await request.app.state.analyst.run(request, "report", selection)
    return StreamingResponse(result, media_type="text/html")


@router.get("/export")
async def get_export(
    request: Request,
    selection: Selected,
    format: Literal["csv", "parquet", "toa5"] = "csv",
    resample: Annotated[
        int | None, Query(ge=1, le=_MAX_RESAMPLE_MINUTES, description="minutes")
    ] = None,
) -> StreamingResponse:
    """Download the records in the range, as from `pvtherm export`."""
    seconds = resample and MINUTE_S * resample
    result = await request.app.state.exporter.run(request, "export", selection, format, seconds)
    return StreamingResponse(result, media_type="application/octet-stream")
