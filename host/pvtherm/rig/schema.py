"""What a rig file may say: the one definition. A board gets it completed, as JSON."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pvtherm.broker_url import BrokerUrl
from pvtherm.rig.model import Model, Module
from pvtherm.rig.table import Table
from pvtherm.topics import DEFAULT_PREFIX, check_device, check_prefix


class Timing(Table):
    sample: int = Field(default=5, ge=1, le=3600)
    record: int = Field(default=60, ge=1, le=3600)

    @model_validator(mode="after")
    def _aligns(self) -> Self:
        if self.record % self.sample or 86400 % self.record:
            raise ValueError("record must be a multiple of sample, and divide a day evenly")
        return self


class Mqtt(Table):
    broker: str = Field(repr=False)
    prefix: Annotated[str, AfterValidator(check_prefix)] = DEFAULT_PREFIX
    keepalive: int = Field(default=60, ge=2, le=3600)


class Journal(Table):
    quota_kib: int = Field(default=512, ge=64)


class Sensor(Table):
    gain: float = Field(default=1.0, gt=0)
    offset: float = 0.0


class Max31865(Sensor):
    driver: Literal["max31865"]
    quantity: Literal["temp_module", "temp_air"]
    cs: int
    r0: float = Field(gt=0)
    r_ref: float = Field(gt=0)
    wires: Literal[2, 3, 4]


class Max31856(Sensor):
    driver: Literal["max31856"]
    quantity: Literal["temp_module", "temp_air"]
    cs: int


class Ads1115(Sensor):
    driver: Literal["ads1115"]
    quantity: Literal["poa_global"]
    address: Literal[0x48, 0x49, 0x4A, 0x4B] = 0x48
    input: Literal["0-1", "0-3", "1-3", "2-3", "0", "1", "2", "3"] = "0-1"
    range_mv: Literal[6144, 4096, 2048, 1024, 512, 256] = 256
    sensitivity: float = Field(gt=0)


class Sht4x(Sensor):
    driver: Literal["sht4x"]
    quantity: Literal["temp_air"]
    address: Literal[0x44, 0x45, 0x46] = 0x44
    humidity: bool = True


class Pulse(Sensor):
    driver: Literal["pulse"]
    quantity: Literal["wind_speed"]
    pin: int
    slope: float = Field(gt=0)
    intercept: float = 0.0


AnySensor = Annotated[Max31865 | Max31856 | Ads1115 | Sht4x | Pulse, Field(discriminator="driver")]


class Rig(Table):
    version: Literal[1]
    device: Annotated[str, AfterValidator(check_device)]
    mains_hz: Literal[50, 60]
    timing: Timing = Timing()
    mqtt: Mqtt
    model: Model = Model()
    module: Module = Module()
    journal: Journal = Journal()
    sensor: list[AnySensor] = Field(min_length=1)

    def board_config(self) -> dict[str, Any]:
        config = self.model_dump()
        config["mqtt"] |= vars(BrokerUrl.parse(config["mqtt"].pop("broker")))
        config["model"] = self.model.settings()
        config["module"] = self.module.data()
        config["sensors"] = config.pop("sensor")
        modules = 0
        for sensor in config["sensors"]:
            sensor["field"] = sensor.pop("quantity")
            sensor["mains_hz"] = self.mains_hz
            if sensor["field"] == "temp_module":
                modules += 1
                sensor["field"] += f"_{modules}"
        return config
