"""Options that several commands share."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm.cli import defaults
from pvtherm.errors import UserError
from pvtherm.files.zones import zone
from pvtherm.mqtt.broker_url import PASSWORD_VARIABLE, BrokerUrl
from pvtherm.mqtt.topics import DEFAULT_PREFIX, check_prefix

if TYPE_CHECKING:
    from pvtherm.store import Selection

_UNIT_SECONDS = {"d": DAY_S, "h": HOUR_S, "m": MINUTE_S, "s": 1}


def positive(text: str) -> float:
    """Parse a finite number above 0."""
    if not 0 < float(text) < math.inf:
        raise ArgumentTypeError("must be above 0")
    return float(text)


def port(text: str) -> int:
    """Parse a TCP port number."""
    if not 0 <= int(text) <= 65535:
        raise ArgumentTypeError("must be from 0 to 65535")
    return int(text)


def add_broker(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--broker",
        metavar="URL",
        required=required,
        help=f"mqtt[s]://[user@]host[:port]; the password comes from {PASSWORD_VARIABLE}",
    )
    parser.add_argument("--ca", metavar="FILE", help="with mqtts://, the authority to trust")
    parser.add_argument("--cert", metavar="FILE", help="a client certificate")
    parser.add_argument("--key", metavar="FILE", help="its private key")
    parser.add_argument("--prefix", help=f"the topic prefix (default: {DEFAULT_PREFIX})")


def broker(arguments: Namespace) -> BrokerUrl:
    """Return the broker that the options of `add_broker` give."""
    return BrokerUrl.parse(arguments.broker, arguments.ca, arguments.cert, arguments.key)


def check_tls(arguments: Namespace) -> None:
    """Raise UserError for a TLS option with no --broker, since it would have no effect."""
    for name in ("ca", "cert", "key") if getattr(arguments, "broker", "") is None else ():
        if getattr(arguments, name):
            raise UserError(
                f"--{name} is for connecting to a --broker mqtts://HOST. The embedded broker has "
                "no TLS: pvtherm init-server sets up one that has"
            )


def prefix(arguments: Namespace) -> str:
    """Return the checked topic prefix."""
    return check_prefix(arguments.prefix or DEFAULT_PREFIX)


def add_database(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--db",
        default=defaults.DATABASE,
        help="a SQLite file or postgresql://... (default: %(default)s)",
    )


def add_device(parser: ArgumentParser, name: str = "device", optional: bool = False) -> None:
    """Add the argument that names a rig. An `optional` one is the only rig by default."""
    text = "a rig, or RIG/MODULE" + " (default: the only rig)" * optional
    count = "?" if optional and not name.startswith("-") else None
    parser.add_argument(name, nargs=count, metavar="DEVICE", help=text)


def add_rig_file(parser: ArgumentParser) -> None:
    text = "the rig file (default: rig.toml)"
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path("rig.toml"), metavar="RIG.toml", help=text
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, for a program")


def iso_time(text: str) -> datetime:
    """Parse an ISO 8601 time, which may have no offset."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"write {text!r} as ISO 8601, like 2027-01-31T14:05") from None


def add_zone(parser: ArgumentParser) -> None:
    text = "of times that have no offset, such as Africa/Dakar or -07:00 (default: UTC)"
    parser.add_argument("--tz", metavar="ZONE", default="UTC", help=text)


def unix_time(time: datetime | None, tz: str) -> int | None:
    """Return a time in Unix seconds, rounded down. With no offset, it is in the zone `tz`."""
    local = zone(tz)
    if time and not time.tzinfo:
        time = time.replace(tzinfo=local)
        if time.utcoffset() != time.replace(fold=1).utcoffset():
            raise UserError(
                f"daylight saving skips or repeats {time:%Y-%m-%d %H:%M} in {tz}: "
                "add its UTC offset"
            )
    return math.floor(time.timestamp()) if time else None


def add_range(parser: ArgumentParser, required: bool = False) -> None:
    for name, text in (
        ("--start", "after this ISO 8601 time"),
        ("--end", "up to and with this time"),
    ):
        parser.add_argument(name, type=iso_time, metavar="TIME", required=required, help=text)
    add_zone(parser)


def add_period_and_reason(parser: ArgumentParser, required: bool) -> None:
    """Add the options that a correction and an exclusion share."""
    add_range(parser, required)
    add_board(parser)
    parser.add_argument("--reason", metavar="TEXT", help="for the history")


def selection(arguments: Namespace) -> "Selection":
    """Return the records chosen by `device` and by the options of `add_range` and `add_board`."""
    from pvtherm.store import Selection

    start, end = (unix_time(time, arguments.tz) for time in (arguments.start, arguments.end))
    return Selection(arguments.device, start, end, arguments.board)


def add_board(parser: ArgumentParser, required: bool = False) -> None:
    text = "only this board's, as pvtherm rigs list names it"
    parser.add_argument("--board", metavar="ID", required=required, help=text)


def add_yes(parser: ArgumentParser) -> None:
    parser.add_argument("--yes", action="store_true", help="do it; otherwise only show what it is")


def add_serial_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3 (default: the one board)")


def add_page_port(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=port, default=8050, help="the page's port (default: 8050, or a free one)"
    )


def duration(text: str) -> int:
    """Parse a length of time, such as 2h or 0, into seconds."""
    if text.startswith("-"):
        raise ArgumentTypeError("must not be negative")
    return 0 if re.fullmatch("0[dhms]?", text) else offset(text)


def offset(text: str) -> int:
    """Parse a time offset other than zero, such as -1h30m, into seconds."""
    part = r"(\d+(?:\.\d+)?)([dhms])"
    seconds = round(sum(float(n) * _UNIT_SECONDS[unit] for n, unit in re.findall(part, text)))
    if not (re.fullmatch(rf"[+-]?(?:{part})+", text) and seconds):
        raise ArgumentTypeError("write it as 5h, -1h30m, 2d or 90s")
    return -seconds if text.startswith("-") else seconds
