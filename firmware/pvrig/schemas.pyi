"""The keys of a record and of the board's configuration. Only the type checker reads this.

A key that is computed at run time, such as temp_module_1 or cooled/model, cannot be checked.
"""

from typing import Any, NotRequired, TypedDict

class Record(TypedDict, total=False):
    """A record or a live message, or one module's part of either.

    It may have any field of record.FIELDS. Only those that the firmware names are listed here.
    """

    log: str
    seq: int
    time: int | None
    interval: int
    boot: str
    uptime: int
    model: str
    flags: list[str]
    modules: dict[str, Record]
    poa_global: float | None
    temp_air: float | None
    wind_speed: float | None
    wind_gust: float | None
    wind_direction: float | None
    temp_module: float | None
    temp_predicted: float | None
    temp_predicted_band: float | None

class Timing(TypedDict):
    sample: int
    record: int

class WifiConfig(TypedDict):
    ssid: str
    password: str | None
    country: str | None
    security: str
    dns: list[str]
    fallback: NotRequired[WifiConfig]

class TlsConfig(TypedDict):
    """Each is a file's path, or {"der": its content in base64}. More CAs are "der_2" and so on."""

    ca: dict[str, str] | str | None
    cert: dict[str, str] | str | None
    key: dict[str, str] | str | None

class MqttConfig(TypedDict):
    host: str
    port: int
    username: str | None
    password: str | None
    tls: TlsConfig | None
    prefix: str
    keepalive: int
    remote_control: bool
    home_assistant: bool

class ClockConfig(TypedDict):
    ntp: str
    ds3231: bool

class ModelConfig(TypedDict):
    id: str
    coefficients: dict[str, float]
    frozen: bool
    wind_height: float | None

class AlertLimits(TypedDict):
    max_temperature: float
    disagreement: float
    hotter: float

class JournalConfig(TypedDict):
    quota_kib: int
    write_every: int

class SpiConfig(TypedDict):
    id: int
    sck: int
    mosi: int
    miso: int

class I2cConfig(TypedDict):
    id: int
    sda: int
    scl: int

class Rs485Config(TypedDict):
    id: int
    tx: int
    rx: int
    de: int | None
    baud: int
    parity: str
    stop_bits: int

class Config(TypedDict):
    """rig.json: the rig file, as the host has completed it. Each driver has keys of its own."""

    version: int
    device: str
    board: str
    mains_hz: int
    led: int | None
    spread: bool
    mode: str
    timing: Timing
    wifi: WifiConfig | None
    mqtt: MqttConfig
    clock: ClockConfig
    model: ModelConfig
    module: dict[str, float]
    modules: dict[str, dict[str, float]]
    alerts: AlertLimits
    journal: JournalConfig
    spi: SpiConfig | None
    i2c: I2cConfig | None
    rs485: Rs485Config | None
    sensors: list[dict[str, Any]]
    description: dict[str, dict[str, Any]]

class LiveConfig(TypedDict):
    """The part of the configuration that is read while running, with remote changes applied."""

    timing: Timing
    model: ModelConfig
    module: dict[str, float]
    alerts: AlertLimits
    mqtt: MqttConfig
    spread: bool
    mode: str  # as the rig file has it
    on_trial: bool
