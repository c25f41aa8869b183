"""A module's datasheet: the one that the user gives, or else a stored rig's own."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pvtherm.analysis.rig_history import RigHistory
from pvtherm.analysis.validation import with_datetime_index
from pvtherm.files.arrays import Floats
from pvtherm.rig.model_tables import Module

ModuleData: TypeAlias = str | Mapping[str, Any] | None


def module_data(module: ModuleData) -> dict[str, float]:
    """Return a validated datasheet, with defaults, from a preset's name or a [module] table."""
    return Module.checked(
        {"preset": module} if isinstance(module, str) else dict(module or {})
    ).data()


class Datasheet:
    """The datasheet for a table. With no `module`, each period of a stored rig has its own.

    `usual` has the values that apply for most of the time. They are only defaults unless
    `is_known`.
    """

    def __init__(self, module: ModuleData = None, table: pd.DataFrame | None = None) -> None:
        self._rig = None if module or table is None else RigHistory(with_datetime_index(table))
        source = self._rig.datasheet() if self._rig else module
        self.is_known = bool(source)
        self.usual = module_data(source)

    def changing(self, seconds: Floats) -> dict[str, Floats]:
        """Return the values that change in the rig's history, at each of these times."""
        return self._rig.datasheet_changes(seconds) if self._rig else {}

    def by_row(self, seconds: Floats) -> dict[str, Floats]:
        """Return every value at each of these times. It is NaN in a period that lacks it."""
        constant = {key: np.broadcast_to(value, len(seconds)) for key, value in self.usual.items()}
        return constant | self.changing(seconds)
