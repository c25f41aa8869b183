"""The [[sensor]] table of a Modbus sensor, and the profiles of known ones."""

from typing import Any, Literal, NamedTuple

from pydantic import Field

from pvtherm.rig.sensor import Analogue, Sensor
from pvtherm.rig.table import one_of


class RegisterMap(NamedTuple):
    """Where a Modbus sensor keeps its value. `start` is the first register."""

    function: int
    start: int
    type: str
    scale: float


class Profile(NamedTuple):
    """A known sensor: what it measures, its registers, and its serial settings as shipped."""

    quantity: str
    registers: RegisterMap
    baud: int
    parity: str


PROFILES = {
    "kipp_zonen_smp": Profile("poa_global", RegisterMap(4, 2, "smp", 1.0), 19200, "even"),
    "hukseflux": Profile("poa_global", RegisterMap(3, 2, "int32", 0.01), 19200, "even"),
    "imt": Profile("poa_global", RegisterMap(4, 0, "uint16", 0.1), 9600, "none"),
    "renke_rs_ra_n01": Profile("poa_global", RegisterMap(3, 0, "uint16", 1.0), 4800, "none"),
    "dfrobot_sen0657": Profile("wind_speed", RegisterMap(3, 0x01F4, "uint16", 0.1), 4800, "none"),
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
        profile = PROFILES[one_of(self.profile, PROFILES, "profile")]
        registers = profile.registers._asdict()
        if self.quantity != profile.quantity or self.model_fields_set & {*registers, "swap_words"}:
            raise ValueError(f"a profile is a whole register map, for {profile.quantity}")
        return self.model_dump() | registers
