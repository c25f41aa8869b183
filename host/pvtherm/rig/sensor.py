"""The base of the [[sensor]] tables."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pvrig.record import DERIVED, FIELDS
from pvtherm.mqtt.topics import check_module
from pvtherm.rig.table import Table

Temperature = Literal["temp_module", "temp_air"]
# An ADS1115 or a Modbus sensor may give any measured field, except those that only one driver has.
_DRIVER_SPECIFIC = ("relative_humidity", "wind_gust", "voltage", "current")
_ANALOGUE = [
    n for n, field in FIELDS.items() if field.role != DERIVED and n not in _DRIVER_SPECIFIC
]
if TYPE_CHECKING:
    Analogue = str
else:
    Analogue = Literal[*_ANALOGUE, "temp_module"]


def _iso_date(given: object) -> str:
    try:
        return date.fromisoformat(str(given)).isoformat()
    except ValueError:
        raise ValueError("write the date as 2027-01-31") from None


class Sensor(Table):
    """The keys that every sensor takes. `BUS` names the bus table that the sensor needs."""

    BUS: ClassVar[str | None] = None

    module: Annotated[str, AfterValidator(check_module)] | None = None
    gain: float = Field(default=1.0, gt=0)
    offset: float = 0.0
    serial: str | None = Field(default=None, max_length=64, pattern=r"^[^\x00-\x1f]*$")
    calibrated: Annotated[str, BeforeValidator(_iso_date)] | None = None

    def spec(self) -> dict[str, Any]:
        """Return the driver's settings. Raises ValueError if keys are missing or conflict."""
        return self.model_dump()

    def _require(self, *keys: str) -> None:
        if missing := [key for key in keys if getattr(self, key) is None]:
            raise ValueError(f"this sensor needs {' and '.join(missing)}")

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        self.spec()
        return self
