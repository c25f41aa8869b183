"""The options that `serve` and `collect` share, and the background work that they start."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import ExitStack, closing
from ipaddress import IPv4Address
from pathlib import Path
from typing import TYPE_CHECKING

from pvtherm.cli import options
from pvtherm.errors import UserError

if TYPE_CHECKING:
    from pvtherm.collector import Health

NOTIFY_VARIABLE, HEARTBEAT_VARIABLE = "PVTHERM_NOTIFY", "PVTHERM_HEARTBEAT"


def _count(text: str) -> int:
    if int(text) < 1:
        raise ArgumentTypeError("must be 1 or more")
    return int(text)


def add(parser: ArgumentParser) -> None:
    options.add_database(parser)
    add = parser.add_argument
    add("--share", metavar="NAME", help="share the load with collectors that have other names")
    text = "the address of the page, its health and its metrics (default: %(default)s)"
    add("--listen", type=IPv4Address, default="127.0.0.1", metavar="ADDRESS", help=text)
    add("--allow-anonymous", action="store_true", help="let anyone in, with no password")
    text = "a name under which a proxy passes on the page, if that has no password; repeatable"
    add("--allow-host", action="append", default=[], metavar="NAME", help=text)
    text = f"tell of alerts and problems at this Apprise URL; repeatable, or in {NOTIFY_VARIABLE}"
    add("--notify", action="append", default=[], metavar="URL", help=text)
    text = f"request this each minute while the server is well; or in {HEARTBEAT_VARIABLE}"
    add("--heartbeat", metavar="URL", help=text)
    add("--backup-to", type=Path, metavar="DIR", help="make a verified backup here each day")
    text = "how many daily backups to keep (default: %(default)s)"
    add("--backup-keep", type=_count, default=7, metavar="N", help=text)
    parser.set_defaults(until_stopped=True)


def notify_urls(given: list[str]) -> list[str]:
    return given or os.environ.get(NOTIFY_VARIABLE, "").split()


def start_background_work(stack: ExitStack, arguments: Namespace, health: "Health") -> None:
    """Start the notifications, the heartbeat and the backups that the options ask for."""
    if urls := notify_urls(arguments.notify):
        from pvtherm.collector.notifier import Notifier

        stack.enter_context(closing(Notifier(urls, arguments.db, health)))
    if url := arguments.heartbeat or os.environ.get(HEARTBEAT_VARIABLE):
        from pvtherm.collector.heartbeat import Heartbeat

        stack.enter_context(closing(Heartbeat(url, health)))
    if folder := arguments.backup_to:
        from pvtherm.collector.daily_backups import DailyBackups

        stack.enter_context(
            closing(DailyBackups(arguments.db, folder, arguments.backup_keep, health))
        )


def access(address: IPv4Address, variable: str, arguments: Namespace) -> tuple[str, str | None]:
    """Return the address to listen on, and the password in the environment `variable`.

    An address other than loopback needs a password, or --allow-anonymous.
    """
    password = os.environ.get(variable)
    if not (address.is_loopback or password or arguments.allow_anonymous):
        raise UserError(f"{address} is open to others: set {variable}, or say --allow-anonymous")
    return str(address), password
