"""The [[sensor]] table of a Modbus sensor, and the profiles of known ones."""

from typing import Any, Literal, NamedTuple

from pydantic import Field

from pvtherm.rig.sensor import Analogue, Sensor
from pvtherm.rig.table import one_of


class RegisterMap(NamedTuple):
    """Where a Modbus pyranometer keeps its irradiance. `start` is the first register."""

    function: int
    start: int
    type: str
    scale: float


PYRANOMETERS = {
    "kipp_zonen_smp": RegisterMap(function=4, start=2, type="smp", scale=1.0),
    "hukseflux": RegisterMap(function=3, start=2, type="int32", scale=0.01),
    "imt": RegisterMap(function=4, start=0, type="uint16", scale=0.1),
}


class Modbus(Sensor):
    """A Modbus RTU sensor on RS-485, with either a known `profile` or its own register map."""

    BUS = "rs485"
    driver: Literal["modbus"]
    quantity: Analogue
    unit: int = Field(default=1, ge=1, le=247)
    profile: str | None = None
    function: Literal[3, 4] | None = None
    start: int | None = Field(default=None, ge=0, le=0xFFFE)
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] | None = None
    scale: float = Field(default=1.0, gt=0)
    swap_words: bool = False
    timeout_ms: int = Field(default=300, ge=60, le=2000)

    def spec(self) -> dict[str, Any]:
        if self.profile is None:
            self._require("function", "start", "type")
            return self.model_dump()
        profile = PYRANOMETERS[one_of(self.profile, PYRANOMETERS, "profile")]._asdict()
        if self.quantity != "poa_global" or self.model_fields_set & {*profile, "swap_words"}:
            raise ValueError("a profile is a whole register map, for poa_global")
        return self.model_dump() | profile
