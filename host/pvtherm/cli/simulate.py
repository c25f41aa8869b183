"""Run the firmware on this computer, with simulated sensors.

Weather is generated, or replayed from a file on the file's own clock.

Example:
  pvtherm simulate --broker mqtt://localhost:1883 --device sim-1 --days 2 --speed max
"""

import logging
import tempfile
import time
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvrig.durations import DAY_S
from pvtherm.cli import file_options, options
from pvtherm.errors import UserError
from pvtherm.sim.faults import KINDS

if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.app import App
    from pvrig.schemas import Config
    from pvtherm.sim.deployed import Boot
    from pvtherm.sim.weather import Weather

log = logging.getLogger(__name__)


def speed(text: str) -> float | None:
    """Parse --speed. "max" gives None."""
    return None if text == "max" else options.positive(text)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_broker(parser)
    add = parser.add_argument
    add("--device", help="the rig's name (default: the rig file's, or sim-1)")
    add("--rig", type=Path, metavar="FILE", help="a rig file (default: the reference rig)")
    add("--weather", type=Path, nargs="+", action="extend", metavar="FILE", help="to replay")
    add("--days", type=options.positive, help="stop after this long (1 at --speed max)")
    add("--speed", type=speed, default=1.0, metavar="N|max", help="times real time (default: 1)")
    add(
        "--state",
        type=Path,
        metavar="DIR",
        help="keep the board's flash here between runs; with --rig, it can be updated",
    )
    add("--linger", type=float, default=0, metavar="SECONDS", help="stay online at the end")
    add(
        "--fault",
        action="append",
        default=[],
        metavar="FAULT",
        help="KIND[:FIELD][@START[+LENGTH]], such as loose@2.5d+3h. The kinds are "
        f"{', '.join(KINDS)}, and each chip's own, such as open:temp_module_1. "
        "FIELD may be a further module, or NAME/FIELD",
    )
    add("--seed", type=int, default=0, help="of the generated weather and the sensors' noise")
    add("--model", metavar="ID", help="the model to predict with")
    add("--sample", type=int, metavar="SECONDS", help="time between samples")
    add("--record", type=int, metavar="SECONDS", help="time between records")
    file_options.add_file_options(parser)


def run(arguments: Namespace) -> None:
    import asyncio

    from pvtherm.sim import simulation
    from pvtherm.sim.site import SimulatedSite
    from pvtherm.sim.virtual_clock import VirtualClock

    content = _rig_content(arguments)
    if arguments.state:
        arguments.state.mkdir(parents=True, exist_ok=True)
    with (
        nullcontext(arguments.state) if arguments.state else tempfile.TemporaryDirectory() as state
    ):
        last = _last_record_time(str(state))
        if arguments.weather:
            weather, start, end = _replayed_weather(arguments, content, last)
        config = simulation.configure(content)
        if not arguments.weather:
            weather, start, end = _generated_weather(arguments, config["timing"]["record"], last)
        clock = VirtualClock(start, end, arguments.speed)
        boot, site = _boot_function(arguments, content, config), SimulatedSite(weather)

        def start_rig() -> "App":
            chosen, flash = boot(), str(state)
            rig_site = site.for_rig(chosen.config)
            return simulation.build(chosen, rig_site, clock, flash, arguments.seed, arguments.fault)

        app = asyncio.run(simulation.run_through_reboots(start_rig, clock, arguments.linger))
    unsent = app.outbox.backlog()
    log.info("the journal ends at record %d", app.journal.last)
    if unsent and not arguments.state:
        raise UserError(f"{unsent} records did not reach the broker: check --broker")
    if unsent:
        log.warning("%d records wait in %s for the next run", unsent, arguments.state)


def _boot_function(
    arguments: Namespace, content: dict[str, Any], config: "Config"
) -> "Callable[[], Boot]":
    """Return the function that gives the rig's configuration at each boot.

    With both --rig and --state, the rig boots from a simulated flash as a deployed board does, so
    it can be updated over the air.
    """
    from pvtherm import rig
    from pvtherm.sim.deployed import Boot, SimulatedFlash

    if not (arguments.rig and arguments.state):
        return lambda: Boot(config)
    written = rig.read(arguments.rig)
    network = {"wifi": written.get("wifi"), "mqtt": written.get("mqtt", {})}
    return SimulatedFlash(arguments.state, rig.Rig.checked(content | network), config["mqtt"]).boot


def _rig_content(arguments: Namespace) -> dict[str, Any]:
    """Return the content of the rig file or of the reference rig, with the options applied."""
    from pvtherm import rig

    if arguments.rig:
        rig.load(arguments.rig)
    content = rig.read(arguments.rig) if arguments.rig else rig.reference()
    content["wifi"] = None
    if arguments.device is not None or not arguments.rig:
        content["device"] = "sim-1" if arguments.device is None else arguments.device
    if arguments.model:
        content["model"] = {"id": arguments.model}
    if not arguments.broker.startswith("mqtts:"):
        content["mqtt"] = content.get("mqtt", {}) | dict.fromkeys(("ca", "cert", "key"))
    for table, keys in (
        ("mqtt", ("broker", "prefix", "ca", "cert", "key")),
        ("timing", ("sample", "record")),
    ):
        given = {key: value for key in keys if (value := getattr(arguments, key)) is not None}
        content[table] = content.get(table, {}) | given
    return content


def _last_record_time(state: str) -> int:
    """Return the time of the last record from an earlier run in this folder, or 0."""
    from pvrig.journal.journal import Journal

    journal = Journal(state, quota=0, fields=[])
    return max([0, *(r["time"] or 0 for r in journal.records(journal.last))])


def _replayed_weather(
    arguments: Namespace, content: dict[str, Any], last: int
) -> tuple["Weather", int, int | None]:
    """Return the weather in the --weather files, and the run's start and end times.

    With no --rig, this also changes the sensors in `content` to match the files' columns.
    """
    from pvtherm.sim import simulation

    table = file_options.read_files(arguments.weather, arguments)
    weather = simulation.replay(table)
    if not arguments.rig:
        content["sensor"] = simulation.sensors_for(list(table.columns), content["sensor"])
    start = last if weather.start < last <= weather.end else weather.start
    if start == last:
        log.info("going on from where the last run on this --state stopped")
    end = start + round(arguments.days * DAY_S) if arguments.days else weather.end
    return weather, start, min(end, weather.end)


def _generated_weather(
    arguments: Namespace, interval: int, last: int
) -> tuple["Weather", int, int | None]:
    """Return generated weather, and the run's start and end times. An endless run ends at None.

    A run of known length ends at about the present time, but never starts before `last`, the time
    of the previous run's last record.
    """
    from pvtherm.sim.weather import GeneratedWeather

    days = arguments.days or (0 if arguments.speed else 1)
    seconds = round(days * DAY_S)
    start = int(time.time() - seconds + (seconds / arguments.speed if arguments.speed else 0))
    start = max(start // interval * interval if days else start, last)
    return GeneratedWeather(arguments.seed, start), start, start + seconds if days else None
