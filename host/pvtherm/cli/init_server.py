"""Set up a permanent server: Mosquitto with TLS and logins.

Run it again to add a rig or a host name. It keeps the keys, the passwords and your edits.

Example:
  pvtherm init-server server --host pv.example.org --rig roof-1 roof-2
"""

import logging
from argparse import ArgumentParser, Namespace
from ipaddress import IPv4Address
from pathlib import Path

from pvtherm import shell
from pvtherm.cli import options
from pvtherm.mqtt.topics import check_prefix, split_device

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="for the keys, the settings and the database")
    text = "the name or address by which the rigs reach this computer; repeatable"
    add("--host", action="append", default=[], metavar="NAME", help=text)
    text = "the rigs' names. For Home Assistant, also give each further module as RIG/NAME"
    add("--rig", action="extend", nargs="+", default=[], metavar="DEVICE", help=text)
    add("--port", type=options.port, help="the broker's (default: 8883)")
    add("--listen", type=IPv4Address, metavar="ADDRESS", help="the broker's (default: all)")
    add("--prefix", help="the topic prefix (default: pvtherm)")


def run(arguments: Namespace) -> None:
    from pvtherm.mqtt import mosquitto
    from pvtherm.server_setup.certificates import check_host
    from pvtherm.server_setup.folder import CONFIG, SERVICES, ServerFolder, Settings

    hosts = list(map(check_host, arguments.host))
    address, prefix = arguments.listen, arguments.prefix
    given = Settings(
        next(iter(hosts), None),
        arguments.port,
        address and str(address),
        prefix and check_prefix(prefix),
    )
    folder = ServerFolder(arguments.folder, given)
    new = folder.write(hosts, arguments.rig)
    for rig in dict.fromkeys(split_device(device)[0] for device in arguments.rig):
        login = "a new login" if rig in new else "it keeps its login"
        print(f"{rig}: {login}. Put the lines of {folder.rig_file(rig)} in its rig file.")
    if not folder.is_new:
        print("To make the broker take any change: sudo systemctl reload pvtherm-broker")
        return
    if not mosquitto.find():
        log.warning("Mosquitto is not installed: get version 2 from mosquitto.org, or its package")
    services = shell.join(str(folder.path / name) for name in SERVICES)
    config, ca, database = (
        shell.quote(str(folder.path / n)) for n in (CONFIG, "ca.crt", "rigs.db")
    )
    serve = f"--db {database} --broker {folder.collector_url()} --ca {ca}"
    serve += f" --prefix {shell.quote(prefix)}" if prefix else ""
    print(f"Wrote {folder.path}. Keep a copy of it: the rigs trust only its ca.crt.")
    print(f"To start the server, now and at each boot:\n  sudo systemctl enable --now {services}")
    print("Or by hand, with the variable that collector.env has:")
    print(f"  mosquitto -c {config}\n  pvtherm serve {serve}")
