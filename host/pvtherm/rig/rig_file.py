"""Defines the rig file's tables and keys. A board gets them as JSON, with defaults filled in."""

import os
from collections import Counter
from ipaddress import IPv4Address
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pvrig.control.limits import check_timing
from pvrig.durations import HOUR_S
from pvrig.record import qualified
from pvtherm.errors import UserError
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.topics import DEFAULT_PREFIX, check_device, check_module, check_prefix
from pvtherm.rig.model_tables import Alerts, Model, Module, Site
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.sensor_tables import AnySensor
from pvtherm.rig.table import Table, one_of


class Timing(Table):
    """The [timing] table: the seconds between samples, and between records."""

    sample: int = 5
    record: int = 60

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        check_timing(self.sample, self.record)
        return self


class Login(Table):
    """The base of a table with a password, given directly or in an environment variable."""

    password: str | None = Field(default=None, repr=False)
    password_env: str | None = Field(default=None, pattern=r"^[A-Za-z_]\w*$")

    @model_validator(mode="after")
    def _check_one_password(self) -> Self:
        if self.password is not None and self.password_env:
            raise ValueError("give password or password_env, not both")
        return self

    def secret(self) -> str | None:
        """Return the password. Raises UserError if its environment variable is not set."""
        if self.password_env and self.password_env not in os.environ:
            raise UserError(f"password_env: set the environment variable {self.password_env}")
        return os.environ[self.password_env] if self.password_env else self.password


def _ipv4(text: str) -> str:
    return str(IPv4Address(text))


class Network(Login):
    """The keys of one Wi-Fi network."""

    ssid: str = Field(min_length=1, max_length=32)
    country: str | None = Field(default=None, pattern="^[A-Z]{2}$")
    security: Literal["wpa2", "wpa3"] = "wpa2"
    dns: list[Annotated[str, AfterValidator(_ipv4)]] = Field(default=[], max_length=2)

    def settings(self, secrets: bool) -> dict[str, Any]:
        """Return the settings as a board takes them, with the password only if `secrets` is set."""
        keys = {"ssid", "country", "security", "dns"}
        return self.model_dump(include=keys) | {"password": self.secret() if secrets else None}


class Wifi(Network):
    """The [wifi] table. The rig tries the `fallback` network when this one fails."""

    fallback: Network | None = None

    def settings(self, secrets: bool) -> dict[str, Any]:
        if not self.fallback:
            return super().settings(secrets)
        country = {"country": self.fallback.country or self.country}
        return super().settings(secrets) | {"fallback": self.fallback.settings(secrets) | country}


class Mqtt(Login):
    """The [mqtt] table. With no `broker`, the rig only logs to its journal."""

    broker: str | None = Field(default=None, repr=False)
    username: str | None = None
    ca: str | None = None
    cert: str | None = None
    key: str | None = None
    prefix: Annotated[str, AfterValidator(check_prefix)] = DEFAULT_PREFIX
    remote_control: bool = True
    home_assistant: bool = False
    keepalive: int = Field(default=60, ge=2, le=HOUR_S)

    @model_validator(mode="after")
    def _check_url(self) -> Self:
        url = self.url()
        if url and (self.password or self.password_env) and not (self.username or url.username):
            raise ValueError("a password needs a username")
        if url and url.tls and not self.ca:
            raise ValueError("mqtts:// needs ca, since a board trusts nothing by itself")
        if url and url.tls:
            url.tls_context()
        return self

    def url(self) -> BrokerUrl | None:
        return (
            None
            if self.broker is None
            else BrokerUrl.parse(self.broker, self.ca, self.cert, self.key)
        )

    def settings(self, secrets: bool) -> dict[str, Any]:
        """Return the settings as a board takes them, with the password only if `secrets` is set."""
        url = self.url() or BrokerUrl("", 0)
        return {
            "host": url.host,
            "port": url.port,
            "username": url.username or self.username,
            "password": (url.password or self.secret()) if secrets else None,
            "tls": self.model_dump(include={"ca", "cert", "key"}) if url.tls else None,
            **self.model_dump(include={"prefix", "keepalive", "remote_control", "home_assistant"}),
        }


class Clock(Table):
    """The [clock] table: the sources of time."""

    ntp: str = "pool.ntp.org"
    ds3231: bool = False


class Journal(Table):
    """The [journal] table: the flash space for records, and how often they are written."""

    quota_kib: int | None = Field(default=None, ge=64)
    write_every: int = Field(default=60, ge=1, le=600)


class Spi(Table):
    """The [spi] table: the bus's pins."""

    sck: int
    mosi: int
    miso: int


class I2c(Table):
    """The [i2c] table: the bus's pins."""

    sda: int
    scl: int


class Rs485(Table):
    """The [rs485] table: the pins and serial settings for Modbus. `de` is driver enable."""

    tx: int
    rx: int
    de: int | None = None
    baud: Literal[2400, 4800, 9600, 19200, 38400, 57600, 115200]
    parity: Literal["none", "even", "odd"]
    stop_bits: Literal[1, 2] = 1


class Rig(Table):
    """A whole rig file. `pvtherm.rig.consistency` checks its tables against each other."""

    version: Literal[1]
    device: Annotated[str, AfterValidator(check_device)]
    board: Annotated[str, AfterValidator(lambda name: one_of(name, BOARDS, "board"))]
    mains_hz: Literal[50, 60]
    led: int | None = None
    spread: bool = False
    mode: Literal["full", "light"] = "full"
    site: Site = Site()
    timing: Timing = Timing()
    wifi: Wifi | None = None
    mqtt: Mqtt = Mqtt()
    clock: Clock = Clock()
    model: Model = Model()
    module: Module = Module()
    modules: dict[Annotated[str, AfterValidator(check_module)], Module] = {}
    alerts: Alerts = Alerts()
    journal: Journal = Journal()
    spi: Spi | None = None
    i2c: I2c | None = None
    rs485: Rs485 | None = None
    sensor: list[AnySensor] = Field(min_length=1)

    def quota_kib(self) -> int:
        """Return the journal's quota, or the board's default."""
        return self.journal.quota_kib or BOARDS[self.board].quota_kib

    def datasheets(self) -> dict[str, dict[str, float]]:
        """Return every module's datasheet by its name. The first module's name is ""."""
        names = sorted({sensor.module for sensor in self.sensor if sensor.module})
        further = {name: self.modules.get(name, Module()).data() for name in names}
        return {"": self.module.data()} | further

    def board_config(self, secrets: bool = True) -> dict[str, Any]:
        """Return the configuration that the firmware runs on.

        Passwords are None unless `secrets` is set.
        """
        board = BOARDS[self.board]
        config = self.model_dump(exclude={"sensor", "site"})
        config["wifi"] = self.wifi and self.wifi.settings(secrets)
        config["mqtt"] = self.mqtt.settings(secrets)
        config["model"] = self.model.settings()
        config["modules"] = self.datasheets()
        config["module"] = config["modules"].pop("")
        config["journal"]["quota_kib"] = self.quota_kib()
        for bus in ("spi", "i2c", "rs485"):
            if config[bus]:
                config[bus]["id"] = board.bus_id(bus, config[bus])
        return config | {"sensors": self._sensor_specs(), "description": self._description()}

    def _description(self) -> dict[str, dict[str, Any]]:
        """Return the tables that a board does not use, but puts in its history."""
        tables = {"site": self.site.model_dump(exclude_none=True)}
        for name in self.datasheets():
            module = self.modules.get(name, Module()) if name else self.module
            tables[qualified(name, "installation")] = module.installation()
        return tables

    def _sensor_specs(self) -> list[dict[str, Any]]:
        """Return each driver's settings with its field. Module sensors are numbered in order."""
        specs: list[dict[str, Any]] = [
            dict(sensor.spec(), mains_hz=self.mains_hz) for sensor in self.sensor
        ]
        counts: Counter[str] = Counter()
        for spec in specs:
            module, field = spec.pop("module", None) or "", spec.pop("quantity")
            if field == "temp_module":
                counts[module] += 1
                field += f"_{counts[module]}"
            spec["field"] = qualified(module, field)
        return specs
