"""The SQL view `readings`: one row for each module and time, with corrections applied.

It is for other programs, such as Grafana. It gives the values that `corrected_values` does.
In its query, r is the record, m the module, s the span of corrections, and f_FIELD a factor.
"""

from typing import NamedTuple

from pvrig.record import is_shared
from pvtherm.store.connection import Connection, Sqlite

_CORRECTED = (
    "poa_global",
    "temp_air",
    "relative_humidity",
    "wind_speed",
    "wind_direction",
    "temp_module",
    "voltage",
    "current",
)


class _Dialect(NamedTuple):
    """The expressions in which the two databases differ."""

    has_module: str
    has_key: str  # of the module's JSON, even if its value is null
    value: str  # in the module's JSON
    first_module_sensor: str
    contains: str
    floor: str


_SQLITE = _Dialect(
    has_module="""json_type(r.modules, '$."' || m.name || '"') IS NOT NULL""",
    has_key="""json_type(r.modules, '$."' || m.name || '".' || {0}) IS NOT NULL""",
    value="""CAST(json_extract(r.modules, '$."' || m.name || '".' || {0}) AS REAL)""",
    first_module_sensor="json_extract(r.module_sensors, '$[' || ({0}) || ']')",
    contains="instr({0}, {1}) > 0",
    floor="(CAST({0} + 1e9 AS INTEGER) - 1000000000)",
)
_POSTGRES = _Dialect(
    has_module="CAST(r.modules AS JSON) -> m.name IS NOT NULL",
    has_key="CAST(r.modules AS JSON) -> m.name -> {0} IS NOT NULL",
    value="CAST(CAST(r.modules AS JSON) -> m.name ->> {0} AS DOUBLE PRECISION)",
    first_module_sensor="CAST(CAST(r.module_sensors AS JSON) ->> ({0}) AS DOUBLE PRECISION)",
    contains="strpos({0}, {1}) > 0",
    floor="floor({0})",
)


def create(db: Connection) -> None:
    db.query("DROP VIEW IF EXISTS readings")
    db.query(f"CREATE VIEW readings AS {_Query(_SQLITE if isinstance(db, Sqlite) else _POSTGRES)}")


class _Query:
    """Writes the view's SELECT statement."""

    def __init__(self, dialect: _Dialect) -> None:
        self._sql = dialect
        self._has_own_poa = "m.name <> '' AND " + dialect.has_key.format("'poa_global'")

    def __str__(self) -> str:
        values = {field: self._corrected(field) for field in _CORRECTED}
        wind, humidity, direction = map(
            values.get, ("wind_speed", "relative_humidity", "wind_direction")
        )
        values |= {
            "wind_speed": f"CASE WHEN f_wind_speed.gain > 0 AND {wind} < 0 THEN 0 ELSE {wind} END",
            "relative_humidity": f"""CASE WHEN {humidity} < 0 THEN 0 WHEN {humidity} > 100 THEN 100
                ELSE {humidity} END""",
            "wind_direction": f"{direction} - 360 * {self._sql.floor.format(f'{direction} / 360')}",
            "temp_module": self._module_mean(),
            "power_measured": self._power(),
        }
        columns = [
            f"CASE WHEN s.excludes_all = 1 THEN NULL ELSE {v} END AS {f}" for f, v in values.items()
        ]
        return f"""
            SELECT r.device, m.name AS module, r.time, r.interval, r.log, {", ".join(columns)},
                {self._sent("temp_predicted")} AS temp_predicted
            FROM records r
            JOIN (
                SELECT device, '' AS name FROM devices UNION ALL SELECT device, name FROM modules
            ) m ON m.device = r.device
            LEFT JOIN correction_spans s ON s.device = r.device
                AND r.time > s.start_time AND r.time <= s.end_time
                AND r.seq BETWEEN s.first_seq AND s.last_seq
                AND (s.log = r.log OR s.log IS NULL AND NOT EXISTS (
                    SELECT 1 FROM correction_spans o WHERE o.device = r.device AND o.log = r.log
                ))
            {" ".join(map(self._join, _CORRECTED))}
            WHERE r.time IS NOT NULL AND (m.name = '' OR {self._sql.has_module})"""

    def _join(self, field: str) -> str:
        owner = "''" if is_shared(field) else "m.name"
        if field == "poa_global":
            owner = f"CASE WHEN {self._has_own_poa} THEN m.name ELSE '' END"
        return f"""LEFT JOIN correction_factors f_{field} ON f_{field}.device = s.device
            AND f_{field}.span = s.span AND f_{field}.module = {owner}
            AND f_{field}.field = '{field}'"""

    def _sent(self, field: str) -> str:
        """Return a module's value as the rig sent it."""
        is_own = self._has_own_poa if field == "poa_global" else "m.name <> ''"
        if is_shared(field) and field != "poa_global":
            return f"r.{field}"
        return f"CASE WHEN {is_own} THEN {self._sql.value.format(repr(field))} ELSE r.{field} END"

    def _corrected(self, field: str) -> str:
        return f"({self._sent(field)} * {_gain(field)} + {_offset(field)})"

    def _module_mean(self) -> str:
        """Return temp_module. If one sensor is corrected, it is the mean of the trusted ones."""
        of_module = "FROM correction_factors f WHERE f.device = s.device AND f.span = s.span"
        of_module += " AND f.module = m.name AND f.sensor IS NOT NULL"
        first, further = self._sql.first_module_sensor, self._sql.value
        sensor = f"CASE WHEN m.name = '' THEN {first.format('f.sensor - 1')}"
        sensor += f" ELSE {further.format('f.field')} END"
        flag = (
            """'"' || CASE WHEN m.name = '' THEN '' ELSE m.name || '/' END || f.field || ':{}"'"""
        )
        distrusted = [
            self._sql.contains.format("r.flags", flag.format(a)) for a in ("stuck", "left_out")
        ]
        return f"""CASE WHEN EXISTS (SELECT 1 {of_module})
            AND {self._sent("temp_module")} IS NOT NULL THEN (
                SELECT avg({sensor} * f.gain + f.value_offset) {of_module}
                AND NOT ({" OR ".join(distrusted)})
            ) ELSE {self._corrected("temp_module")} END"""

    def _power(self) -> str:
        """Return the mean of (a V + b)(c I + d), from the board's means of V I, V and I."""
        watts, volts, amperes = map(self._sent, ("power_measured", "voltage", "current"))
        a, b, c, d = _gain("voltage"), _offset("voltage"), _gain("current"), _offset("current")
        return f"""CASE WHEN f_voltage.field IS NULL AND f_current.field IS NULL THEN {watts}
            ELSE {a} * {c} * {watts} + {a} * {d} * {volts}
                + {b} * {c} * {amperes} + {b} * {d} END"""


def _gain(field: str) -> str:
    """Return a field's gain, which is NULL if the field is excluded."""
    return f"CASE WHEN f_{field}.field IS NULL THEN 1 ELSE f_{field}.gain END"


def _offset(field: str) -> str:
    return f"coalesce(f_{field}.value_offset, 0)"
