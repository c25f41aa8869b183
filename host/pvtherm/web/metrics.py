"""Serves every rig's latest values as Prometheus metrics."""

from contextlib import suppress
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    generate_latest,
)

from pvrig.record import FIELDS, is_module_sensor
from pvtherm.collector.problem import Problem
from pvtherm.errors import UserError
from pvtherm.store import per_module
from pvtherm.web.api import open_store, with_state

Json = dict[str, Any]


class _GaugeSpec(NamedTuple):
    """A gauge's help text, and the names of its labels besides `device`."""

    help: str
    labels: tuple[str, ...] = ()


class _Sample(NamedTuple):
    """One value of a gauge, with its labels besides `device`. A value of None is left out."""

    device: str
    gauge: str
    value: float | None
    labels: tuple[str, ...] = ()


router = APIRouter()
_GAUGES = {
    "online": _GaugeSpec("Whether the rig is online"),
    "last_seen_timestamp_seconds": _GaugeSpec("When it was last heard"),
    "reading": _GaugeSpec("The latest sample of an online rig, in the record's units", ("field",)),
    "alert": _GaugeSpec("An alert that is open", ("flag",)),
    "rmse_kelvin": _GaugeSpec("The model's error in daylight"),
    "backlog_records": _GaugeSpec("Records waiting on the board"),
    "free_heap_bytes": _GaugeSpec("The board's free memory"),
    "largest_free_block_bytes": _GaugeSpec("The largest piece of it"),
}


@router.get("/metrics")
def metrics(request: Request) -> Response:
    """Get the server's health and every rig's latest values, in Prometheus's text format."""
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(f"pvtherm_{name}", spec.help, ("device", *spec.labels), registry=registry)
        for name, spec in _GAUGES.items()
    }
    health, rigs = request.app.state.health, []
    _add_health(registry, health.problems())
    text = "Messages that this process has collected"
    Counter("pvtherm_collected_messages", text, registry=registry).inc(health.messages())
    with suppress(UserError), open_store(request) as store:  # a failure is reported just above
        rigs = [with_state(entry) for entry in store.devices() if not entry["retired"]]
    for rig in rigs:
        samples = _board_samples(rig, health.is_receiving())
        for module in ("", *(rig["status"].get("modules") or ())):
            samples += _module_samples(per_module.rig_view(rig, module))
        for sample in samples:
            if sample.value is not None:
                gauges[sample.gauge].labels(sample.device, *sample.labels).set(sample.value)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _board_samples(rig: Json, is_receiving: bool) -> list[_Sample]:
    """Return a board's samples. While the server cannot receive, no rig is reported offline."""
    device, status = rig["device"], rig["status"]
    return [
        _Sample(device, "online", rig["online"] if rig["online"] or is_receiving else None),
        _Sample(device, "last_seen_timestamp_seconds", rig["last_seen"]),
        _Sample(device, "backlog_records", (status.get("journal") or {}).get("backlog")),
        _Sample(device, "free_heap_bytes", status.get("free_heap")),
        _Sample(device, "largest_free_block_bytes", status.get("largest_free_block")),
    ]


def _module_samples(rig: Json) -> list[_Sample]:
    """Return one module's RMSE, open alerts and live readings."""
    device, status, live = rig["device"], rig["status"], rig["live"] if rig["online"] else {}
    fields = [field for field in live if field in FIELDS or is_module_sensor(field)]
    return [
        _Sample(device, "rmse_kelvin", (status.get("errors") or {}).get("rmse")),
        *(_Sample(device, "alert", 1, labels=(flag,)) for flag in status.get("alerts") or ()),
        *(_Sample(device, "reading", live[field], labels=(field,)) for field in fields),
    ]


def _add_health(registry: CollectorRegistry, problems: list[Problem]) -> None:
    Gauge("pvtherm_healthy", "Whether nothing is wrong", registry=registry).set(not problems)
    server = Gauge("pvtherm_server_healthy", "Whether the server is well", registry=registry)
    server.set(not any(problem.is_server_problem() for problem in problems))
    gauge = Gauge(
        "pvtherm_problem", "A problem that is open", ("kind", "device"), registry=registry
    )
    for problem in problems:
        gauge.labels(problem.kind, problem.device or "").set(1)
