"""The latest of every rig, for Prometheus."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from pvrig.record import FIELDS, is_module_sensor
from pvtherm.collector.problem import Problem
from pvtherm.errors import UserError
from pvtherm.store import per_module
from pvtherm.web.api import open_store, with_state

Json = dict[str, Any]
Sample = tuple[Any, ...]  # a gauge's name, its value, and any further label

router = APIRouter()
_GAUGES = {
    "online": ("Whether the rig is online", ()),
    "last_seen_timestamp_seconds": ("When it was last heard", ()),
    "reading": ("The latest sample of an online rig, in the record's units", ("field",)),
    "alert": ("An alert that is open", ("flag",)),
    "rmse_kelvin": ("The model's error in daylight", ()),
    "backlog_records": ("Records waiting on the board", ()),
    "free_heap_bytes": ("The board's free memory", ()),
    "largest_free_block_bytes": ("The largest piece of it", ()),
}


@router.get("/metrics")
def metrics(request: Request) -> Response:
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(f"pvtherm_{name}", text, ("device", *labels), registry=registry)
        for name, (text, labels) in _GAUGES.items()
    }
    health, rigs = request.app.state.health, []
    _add_health(registry, health.problems())
    with suppress(UserError), open_store(request) as store:  # which is then one of the problems
        rigs = [with_state(entry) for entry in store.devices()]
    for rig in rigs:
        samples = [
            (rig["device"], *sample) for sample in _board_samples(rig, health.is_receiving())
        ]
        for module in ("", *(rig["status"].get("modules") or ())):
            view = per_module.rig_view(rig, module)
            samples += [(view["device"], *sample) for sample in _module_samples(view)]
        for device, name, value, *labels in samples:
            if value is not None:
                gauges[name].labels(device, *labels).set(value)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _board_samples(rig: Json, is_receiving: bool) -> list[Sample]:
    status = rig["status"]
    return [
        ("online", rig["online"] if rig["online"] or is_receiving else None),
        ("last_seen_timestamp_seconds", rig["last_seen"]),
        ("backlog_records", (status.get("journal") or {}).get("backlog")),
        ("free_heap_bytes", status.get("free_heap")),
        ("largest_free_block_bytes", status.get("largest_free_block")),
    ]


def _module_samples(rig: Json) -> list[Sample]:
    status, live = rig["status"], rig["live"] if rig["online"] else {}
    return [
        ("rmse_kelvin", (status.get("errors") or {}).get("rmse")),
        *(("alert", 1, flag) for flag in status.get("alerts") or ()),
        *(("reading", v, k) for k, v in live.items() if k in FIELDS or is_module_sensor(k)),
    ]


def _add_health(registry: CollectorRegistry, problems: list[Problem]) -> None:
    Gauge("pvtherm_healthy", "Whether nothing is wrong", registry=registry).set(not problems)
    server = Gauge("pvtherm_server_healthy", "Whether the server is well", registry=registry)
    server.set(not any(problem.is_server_problem() for problem in problems))
    each = Gauge("pvtherm_problem", "A problem that is open", ("kind", "device"), registry=registry)
    for problem in problems:
        each.labels(problem.kind, problem.device or "").set(1)
