"""How far the sensors' own errors can move a fitted coefficient. More days do not shrink this."""

from collections.abc import Iterator, Mapping
from math import sqrt
from typing import Any

import numpy as np

from pvrig.record import is_module_sensor
from pvtherm.analysis.hourly_fit import Form, Hours
from pvtherm.analysis.measurements import Measurements
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats
from pvtherm.rig.parts import part_of
from pvtherm.rig.table import one_of

Json = dict[str, Any]

# Expanded uncertainties (95 %). "spot" is the difference between the sensors' spots and the whole
# module, at _SPOT_POA. It is twice the 1.4 K between Sandia's 16 sensors on one array, in sun.
UNITS = {"poa_global": "%", "wind_speed": "%", "temp_air": "K", "temp_module": "K", "spot": "K"}
_DEFAULTS = {"poa_global": 3.0, "wind_speed": 5.0, "temp_air": 0.5, "temp_module": 1.0, "spot": 2.8}
_MAX = 20  # % or K
_SPOT_POA = 900  # W/m2


def budget(data: Measurements, given: Mapping[str, float]) -> dict[str, Json]:
    """Return each uncertainty's value, unit and source: as given, the rig's parts, or a default."""
    values = {name: (value, "default") for name, value in _DEFAULTS.items()}
    settings = data.rig.settings
    for name in ("poa_global", "temp_air", "temp_module"):
        is_its = is_module_sensor if name == "temp_module" else name.__eq__
        parts = {spec["driver"]: part_of(spec, name) for f, spec in settings.items() if is_its(f)}
        known = [part.uncertainty for part in parts.values() if part and part.uncertainty]
        if known and len(known) == len(parts):
            values[name] = max(known), " and ".join(sorted(parts))
    if (count := sum(map(is_module_sensor, data.columns))) > 1:
        values["spot"] = round(_DEFAULTS["spot"] / sqrt(count), 2), f"default, {count} sensors"
    for name, value in given.items():
        if not 0 <= value <= _MAX:
            raise UserError(f"the uncertainty of {name} must be from 0 to {_MAX}")
        values[one_of(name, UNITS, "uncertainty")] = value, "given"
    return {
        n: {"value": v, "unit": UNITS[n], "source": source} for n, (v, source) in values.items()
    }


def shifted_means(hours: Hours, sizes: Mapping[str, Json]) -> Iterator[Measurements]:
    """Yield the hourly means with each error applied in turn."""
    table = hours.means.table()
    for name, each in sizes.items():
        size = each["value"]
        if name == "spot":
            change = {"temp_module": table["temp_module"] + size * hours.means.poa / _SPOT_POA}
        elif UNITS[name] == "%":
            change = {name: table[name] / (1 + size / 100)}
        else:
            change = {name: table[name] + size}
        yield Measurements(table.assign(**change))


def half_widths(
    hours: Hours, form: Form, use_wind: bool, best: Floats, shifted: list[Measurements]
) -> Floats:
    """Refit with each error, and return the root sum of squares of the coefficients' changes."""
    changes = [hours.solve(form, use_wind, means).best - best for means in shifted]
    return np.asarray(np.linalg.norm(changes, axis=0))
