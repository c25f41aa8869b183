"""Writes a server's folder, or adds hosts and rigs to it. What is there already is kept."""

import getpass
import json
import re
import secrets
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import NamedTuple
from urllib.parse import quote

from pvtherm.deploy.keys import write_privately
from pvtherm.errors import UserError
from pvtherm.mqtt import messages, mosquitto
from pvtherm.mqtt.broker_url import PASSWORD_VARIABLE
from pvtherm.mqtt.topics import DEFAULT_PREFIX, check_device, discovery_topic, split_device
from pvtherm.server_setup import certificates

CONFIG = "mosquitto.conf"
SERVICES = ("pvtherm-broker.service", "pvtherm.service")
_LOGINS = ("collector", "viewer")
_DEFAULT_PORT = 8883


class Settings(NamedTuple):
    """The broker's main name, its port and address, and the topic prefix. None is the default."""

    host: str | None
    port: int | None = None
    address: str | None = None
    prefix: str | None = None


class ServerFolder:
    """A folder with a broker's set-up. Its settings are fixed when it is first written."""

    def __init__(self, path: Path, given: Settings) -> None:
        self.path, self.is_new = path.resolve(), not (path / CONFIG).exists()
        if not str(self.path).isprintable() or set(str(self.path)) & {'"', "$"}:
            raise UserError('choose a folder whose path has no " or $, which services cannot take')
        if self.is_new:
            self._require_empty(given)
            self.settings = given._replace(
                port=given.port or _DEFAULT_PORT, prefix=given.prefix or DEFAULT_PREFIX
            )
        else:
            self.settings = self._stored_settings(given)

    def collector_url(self) -> str:
        address = self.settings.address
        host = "localhost" if address in (None, "0.0.0.0") else address
        return f"mqtts://collector@{host}:{self.settings.port}"

    def rig_file(self, rig: str) -> Path:
        """Return the file that has the lines for a rig's own file."""
        return self.path / "rigs" / f"{quote(rig, safe='')}.toml"

    def write(self, hosts: Sequence[str], devices: Sequence[str]) -> list[str]:
        """Add hosts, and rigs or RIG/MODULE. Return the rigs that are new."""
        rigs = [_check_rig(*split_device(device)) for device in devices]
        self.path.mkdir(0o700, parents=True, exist_ok=True)
        (self.path / "rigs").mkdir(0o700, exist_ok=True)
        known = certificates.host_names(self.path)
        address = [self.settings.address] if self.settings.address not in (None, "0.0.0.0") else []
        names = list(
            dict.fromkeys([*known, *hosts, *filter(None, address), *certificates.LOCAL_NAMES])
        )
        if names != known:
            certificates.issue(self.path, names)
        for name in CONFIG, "mosquitto.acl", *SERVICES:
            self._write_template(name)
        for user in _LOGINS:
            self._add_login(user, self.path / f"{user}.env", f"{PASSWORD_VARIABLE}=", "\n")
        new = []
        for rig, module in rigs:
            self._add_rules(rig, module)
            if self._add_login(rig, self.rig_file(rig), self._rig_lines(rig), '"\n'):
                new.append(rig)
        return new

    def _require_empty(self, given: Settings) -> None:
        if not given.host:
            raise UserError(
                "give --host, the name or address by which the rigs reach this computer"
            )
        for name in "passwords", "mosquitto.acl", "ca.crt", "broker.crt":
            if (self.path / name).exists():
                raise UserError(f"{self.path} has {name} from elsewhere: give a new folder")

    def _stored_settings(self, given: Settings) -> Settings:
        text = (self.path / CONFIG).read_text("utf-8")
        patterns = "# host: (.*)", r"listener (\d+) ?(\S+)?", "# prefix: (.*)"
        host, listener, prefix = (re.search(f"(?m)^{pattern}", text) for pattern in patterns)
        if not (host and listener and prefix):
            raise UserError(f"{self.path / CONFIG} is not from init-server: give a new folder")
        stored = Settings(given.host or host[1], int(listener[1]), listener[2], prefix[1])
        if any(new not in (None, old) for new, old in zip(given, stored, strict=True)):
            raise UserError(
                f"{self.path} has another port, address or prefix: leave that option out"
            )
        return stored

    def _write_template(self, name: str) -> None:
        """Write a file unless it exists, since its owner may have edited it."""
        if (self.path / name).exists():
            return
        host, port, address, prefix = self.settings
        values = {"host": host, "listener": f"{port} {address or ''}".strip(), "prefix": prefix}
        values |= {
            "folder": str(self.path),
            "user": getpass.getuser(),
            "user_line": mosquitto.user_line(),
        }
        values |= {"mosquitto": mosquitto.find() or "/usr/sbin/mosquitto", "python": sys.executable}
        values |= {
            "collector_url": self.collector_url(),
            "unit_folder": str(self.path).replace("%", "%%"),
        }
        values |= {
            "unit_prefix": re.sub(r'["\\]', r"\\\g<0>", re.sub("[%$]", r"\g<0>\g<0>", str(prefix)))
        }
        text = Template((files(__package__) / name).read_text("utf-8")).substitute(values)
        write_privately(self.path / name, text.encode())

    def _add_login(self, user: str, path: Path, before: str, after: str) -> bool:
        """Give a user a password, unless it has one. It is written in `path`, between two texts."""
        passwords = self.path / "passwords"
        lines = passwords.read_text("utf-8") if passwords.exists() else ""
        if user in (line.partition(":")[0] for line in lines.splitlines()):
            return False
        password = secrets.token_hex(16)
        write_privately(path, f"{before}{password}{after}".encode())
        lines = "".join(f"{line}\n" for line in lines.splitlines())
        write_privately(passwords, (lines + mosquitto.password_line(user, password)).encode())
        return True

    def _add_rules(self, rig: str, module: str) -> None:
        """Let a rig write its own topics and read its commands, and announce its modules."""
        path, topic = self.path / "mosquitto.acl", f"{self.settings.prefix}/{rig}/"
        rules = [f"write {topic}{kind}" for kind in (*messages.COLLECTED, "reply", "+/event")]
        rules += [
            f"read {topic}command",
            *(f"write {discovery_topic(rig, m)}" for m in {"", module}),
        ]
        text = path.read_text("utf-8")
        if missing := [f"topic {rule}\n" for rule in rules if f"\ntopic {rule}\n" not in text]:
            write_privately(path, f"{text}\nuser {rig}\n{''.join(missing)}".encode())

    def _rig_lines(self, rig: str) -> str:
        """Return a rig's [mqtt] table, up to where its password begins."""
        host, port, _, prefix = self.settings
        table = {
            "broker": f"mqtts://{host}:{port}",
            "ca": str(self.path / "ca.crt"),
            "username": rig,
        }
        table |= {"prefix": str(prefix)} if prefix != DEFAULT_PREFIX else {}
        lines = "".join(
            f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in table.items()
        )
        heading = f"# For the rig file of {rig}. On another computer, copy ca.crt too."
        return f'{heading}\n[mqtt]\n{lines}password = "'


def _check_rig(rig: str, module: str) -> tuple[str, str]:
    if check_device(rig) in _LOGINS or ":" in rig or rig != rig.strip():
        raise UserError(
            f"{rig!r} cannot be a rig's login: it must have no colon and no space at either end, "
            f"and must not be {' or '.join(_LOGINS)}"
        )
    return rig, module
