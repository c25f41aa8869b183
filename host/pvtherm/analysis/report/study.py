"""Runs every analysis that a report shows."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pvrig.record import is_shared
from pvrig.thermal import DAYLIGHT
from pvtherm.analysis import incident_list, tool_coefficients
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.electrical import PowerResult, analyse_power
from pvtherm.analysis.fitting import fit_model, to_fit
from pvtherm.analysis.hourly_fit import Hours
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.module_comparison import FurtherModule, ModuleComparer, aligned, datasheet_of
from pvtherm.analysis.ranking import DEFAULT_MODELS, Ranking
from pvtherm.analysis.report import background, findings, provenance
from pvtherm.analysis.report.fair_ranking import FairRanking
from pvtherm.analysis.report.notation import typeset
from pvtherm.analysis.report.references import model_label
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask
from pvtherm.files.provenance import ASSUMED
from pvtherm.formatting import plural
from pvtherm.rig.model_tables import Module

Json = dict[str, Any]

RESULTS_VERSION = 1


@dataclass(frozen=True)
class Options:
    """The arguments of `report`. `command` made the report, and `site` is a [site] table."""

    command: str
    title: str
    model: str = "transient"
    coefficients: Mapping[str, float] | None = None
    module: ModuleData = None
    wind_height: float | None = None
    min_poa: float = DAYLIGHT
    day_thresholds: tuple[float, float] | None = None
    keep_flagged: bool = False
    site: Mapping[str, Any] = field(default_factory=dict)
    may_fork: bool = False  # a second process would surprise a Python caller


class Study:
    """The analyses of one table. `results` has every number, and the rest is for the figures.

    `model` is the one that is examined. `used` selects its rows, and `errors` are its residuals
    there, cross-validated if there are two days. `predicted` is its fit for every row.
    `temperatures` and `power` are by module, and the first module's name is "". `zone`
    names the time zone for a reader.
    """

    def __init__(
        self, table: pd.DataFrame, others: Mapping[str, FurtherModule], options: Options
    ) -> None:
        self.options, self.datasheet = options, Datasheet(options.module, table)
        self._height = options.wind_height or RigHistory(table).wind_height()
        self.model = to_fit(options.model, options.coefficients, self.datasheet, self._height)
        checked_minutes, wait_for_incidents = _search(table, others, options.may_fork)
        needs = ["temp_module", *self.model.spec.required_fields()]
        self.data = data = Measurements(table, needs, screened=not options.keep_flagged)
        self.used = self.model.usable_rows(data, options.min_poa).mask
        held = options.coefficients or ()
        fit, held_out = fit_model(self.model, data, held, options.min_poa, [])
        self.predicted = self.model.predict(data, {n: fit.coefficients[n] for n in fit.half_widths})
        judged = self.predicted[self.used] if held_out is None else held_out
        self.errors: Floats = judged - data.measured[self.used]
        self.ranking = self._rank(None if held else held_out)

        self.temperatures: dict[str, Floats] = {}
        self.power: dict[str, PowerResult] = {}
        self.results: Json = {
            "version": RESULTS_VERSION,
            "title": options.title,
            "provenance": provenance.describe(table, others, options.command, options.site),
            "options": {name: getattr(options, name) for name in ("min_poa", "keep_flagged")}
            | {"wind_height": self._height, "held": dict(options.coefficients or {})},
            "datasheet": self.datasheet.usual | {"is_given": self.datasheet.is_known},
            "data": findings.coverage(data) | {"checked_minutes": checked_minutes},
            **self._coefficients(),
            "ranking": self.ranking.results,
            "fit": _without_incidents(vars(fit)) | {"label": model_label(fit.model)},
            "temperatures": [],
            "modules": [],
            "power": [],
            "incidents": [],
        }
        if isinstance(options.module, Mapping):
            self.results["provenance"]["installation"] |= Module.checked(
                dict(options.module)
            ).installation()
        is_assumed = any(f["zone_from"] == ASSUMED for f in self.results["provenance"]["files"])
        self.zone = "taken as " * is_assumed + str(data.index.tz or "as given")
        self._usable: dict[str, Mask] = {}
        self._add_module("", data, self.datasheet)
        if others:
            self._compare(others)
        self._add_incidents(wait_for_incidents())
        warnings = [*self._warnings(), *fit.warnings]
        warnings += (self.results["coefficients"] or {}).get("warnings", ())
        self.results["warnings"] = list(dict.fromkeys(map(typeset, warnings)))

    def _rank(self, held_out: Floats | None) -> FairRanking:
        options, names = self.options, list(dict.fromkeys([*DEFAULT_MODELS, self.model.id]))
        ranking = Ranking(
            self.data, names, self.datasheet, self._height, options.min_poa, options.day_thresholds
        )
        is_known = ranking.data is self.data and np.array_equal(ranking.rows, self.used)
        return FairRanking(ranking, {self.model.id: held_out if is_known else None})

    def _coefficients(self) -> Json:
        """Return what `pvtherm coefficients` gives, or the problem that prevents it."""
        try:
            hours = Hours(self.data, self.datasheet, self._height, self.options.min_poa)
        except UserError as error:
            return {"coefficients": None, "coefficients_problem": str(error)}
        result = tool_coefficients.of_hours(hours, self.data, [], self.options.min_poa, {})
        return {"coefficients": _without_incidents(result)}

    def _compare(self, others: Mapping[str, FurtherModule]) -> None:
        comparer = ModuleComparer(self.data, self.datasheet, self._height, self.options.min_poa)
        compared = self.results["modules"] = [comparer.first_result()]
        for name, other in others.items():
            try:
                data = aligned(other, self.data, self.options.keep_flagged)
                datasheet = datasheet_of(other, self.options.module)
                compared.append(comparer.compare(name, data, datasheet))
            except UserError as error:
                compared.append({"name": name, "problem": str(error)})
                continue
            compared[-1]["warnings"] = data.sensor_warnings()
            self._add_module(name, data, datasheet)
            del data  # before the next module's is made

    def _add_module(self, name: str, data: Measurements, datasheet: Datasheet) -> None:
        """Add what is found for every module: its temperatures and its power."""
        results, rows = self.results, data.usable(self.options.min_poa).mask
        self.temperatures[name], self._usable[name] = data.measured, rows
        results["temperatures"].append({"name": name} | findings.operating(data, rows, datasheet))
        if power := analyse_power(data, rows, datasheet):
            self.power[name] = power
            results["power"].append({"name": name} | findings.energy(power, datasheet))

    def _add_incidents(self, by_module: dict[str, list[Json]]) -> None:
        """List the incidents. Those of the weather sensors are listed only once."""
        of_weather = [
            (each["begin"], each["flags"])
            for each in by_module[""]
            if is_shared(each["flags"][0].partition(":")[0])
        ]
        for name, rows in self._usable.items():
            own = [
                e for e in by_module[name] if not name or (e["begin"], e["flags"]) not in of_weather
            ]
            in_use = {each["exclude"] for each in incident_list.in_use(own, self.data, rows)}
            for each in map(incident_list.to_json, own):
                is_kept = each["exclude"] in in_use or self.options.keep_flagged
                self.results["incidents"].append(each | {"module": name, "is_kept": is_kept})

    def _warnings(self) -> Iterator[str]:
        """Yield the warnings that no single analysis gives."""
        results = self.results
        if results["provenance"]["is_simulated"]:
            yield "this data is simulated, and not measured"
        yield from results["provenance"]["warnings"]
        if self.datasheet.changing(self.data.seconds):
            yield (
                "the module's datasheet changed in this range. Each period is calculated with its "
                "own, and the one that is shown applied for longest"
            )
        for name in self.temperatures:
            if count := sum(e["is_kept"] and e["module"] == name for e in results["incidents"]):
                owner = f"module {name}" if name else "the first module or the weather sensors"
                yield (
                    f"the results include {plural(count, 'suspected fault')} of {owner}. The table "
                    "of incidents has the option that leaves each out"
                )
        for module in results["modules"][1:]:
            name = f"module {module['name']}"
            yield from (f"{name}: {warning}" for warning in module.get("warnings", ()))
            if "problem" in module:
                yield f"{name} is not compared: {module['problem']}"
            elif module["in_other_light"]:
                yield f"{name} gets other light than the first, which makes part of its difference"
        if problem := results.get("coefficients_problem"):
            yield f"there are no coefficients for other tools: {problem}"


def _search(
    table: pd.DataFrame, others: Mapping[str, FurtherModule], may_fork: bool
) -> tuple[int | None, Callable[[], dict[str, list[Json]]]]:
    """Start the search for each module's incidents, which is a third of the work on a long table.

    Return the minutes over which the table is averaged for it, and a function that gives them.
    """
    minutes, first = incident_list.to_check(table)
    checked = {"": first}
    for name, other in others.items():
        with suppress(UserError):  # the comparison of the modules reports it
            checked[name] = incident_list.to_check(other.table)[1]

    def work() -> dict[str, list[Json]]:
        return {n: incident_list.search(d) for n, d in checked.items() if d.has("temp_module")}

    return minutes, background.started(work) if minutes and may_fork else work


def _without_incidents(result: Json) -> Json:
    """Return an analysis's result without its own list of incidents, as the report has one list."""
    return {key: value for key, value in result.items() if key != "incidents"}
