"""Send new firmware and a rig file to running rigs, over MQTT.

A rig keeps an update only once it has delivered a record with it, and otherwise goes back by
itself. Rigs are updated one after another, and the first failure stops the rest.

Example:
  pvtherm update rig-1 --rig rig.toml --broker mqtt://localhost:1883
"""

import logging
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvtherm.cli import options
from pvtherm.errors import UserError

if TYPE_CHECKING:
    from pvtherm.deploy.ota import OtaUpdate
    from pvtherm.mqtt.remote_control import RemoteControl
    from pvtherm.rig import Rig

log = logging.getLogger(__name__)

_CONNECT_TIMEOUT_S = 15


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("devices", help="the rigs to update", nargs="+", metavar="DEVICE")
    files: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "default": []}
    add("--rig", metavar="FILE", help="each rig's own; with none, only the firmware", **files)
    text = "how long to wait for a rig that has gone quiet (300)"
    add("--timeout", type=options.positive, default=300, metavar="SECONDS", help=text)
    add("--dry-run", action="store_true", help="only show what would change")
    options.add_broker(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.mqtt.remote_control import RemoteControl

    rigs = _load_rigs(arguments.rig, arguments.devices)
    broker, prefix = options.broker(arguments), options.prefix(arguments)
    for n, device in enumerate(arguments.devices, 1):
        try:
            with closing(RemoteControl(broker, prefix, device)) as remote:
                remote.connect(_CONNECT_TIMEOUT_S)
                _update(remote, device, rigs.get(device), arguments)
        except UserError as error:
            remaining = ", ".join(arguments.devices[n:])
            raise UserError(
                f"{error}. Not tried: {remaining}" if remaining else str(error)
            ) from None


def _load_rigs(paths: list[Path], devices: list[str]) -> "dict[str, Rig]":
    """Return the rig files by device name. All are checked before any rig is updated."""
    from pvtherm.deploy import bundle
    from pvtherm.rig import cautions, load

    rigs = {}
    for path in paths:
        rig = load(path)
        if rig.device not in devices or rig.device in rigs:
            raise UserError(f"{path} is the rig file of {rig.device}: give one for each DEVICE")
        if not rig.mqtt.broker:
            raise UserError(f"{path} names no broker, so the rig could not prove it: use deploy")
        bundle.rig_json(rig)  # fails now if a password or certificate is missing
        for warning in cautions.warnings(rig):
            log.warning("%s", warning)
        if not rig.mqtt.remote_control:
            log.warning("%s switches remote control off: the next change will need USB", path)
        rigs[rig.device] = rig
    if paths and (missing := [device for device in devices if device not in rigs]):
        raise UserError(f"no --rig file is for {', '.join(missing)}")
    return rigs


def _update(remote: "RemoteControl", device: str, rig: "Rig | None", arguments: Namespace) -> None:
    """Print what would change on one rig and, unless it is a dry run, update it."""
    from pvtherm.deploy.ota import OtaUpdate
    from pvtherm.deploy.remote_rig import RemoteRig

    update = OtaUpdate(RemoteRig(remote, device, arguments.timeout), rig)
    if not (changes := update.changes()):
        print(f"{device} is up to date: nothing was sent")
        return
    verb = "would" if arguments.dry_run else "will"
    print(f"{device} {verb} change:", *changes, sep="\n  ", flush=True)
    if arguments.dry_run:
        return
    update.offer()
    if update.has_files():
        _send(update, device)
    else:
        print(f"{device}'s spare image is this firmware, and has replaced the one that failed")


def _send(update: "OtaUpdate", device: str) -> None:
    """Send and install an update, and print its progress."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    columns = "sending", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("")
        update.send(lambda done, total: bar.update(task, completed=done, total=total))
    update.install()
    print(f"{device} has delivered a record with the update, and keeps it", flush=True)
