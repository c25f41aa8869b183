"""The report's tables. Each is made from the results alone, so it agrees with results.json."""

from collections.abc import Iterator
from typing import Any

from pvrig.thermal import ADAPTIVE
from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import coefficient_table
from pvtherm.analysis.report import notation
from pvtherm.analysis.report.notation import Math, module_name, quantity, typeset, unit
from pvtherm.analysis.report.provenance_tables import provenance_tables
from pvtherm.analysis.report.table import Cell, Interval, Number, Table, interval, number
from pvtherm.files.units import describe
from pvtherm.formatting import decimals_for

Json = dict[str, Any]

MAX_INCIDENTS = 200
_PLUS_MINUS = "± is a 95 % confidence interval from day-to-day variation."


def tables(results: Json) -> dict[str, Table]:
    """Return the tables that have rows, by name, in their order in the report."""
    first = _coefficients, _coverage, _rows, _incidents, _temperatures, _modules, _power, _ranking
    found = [make(results) for make in (*first, _fit)]
    found += [*provenance_tables(results), _models(results), *_statistics(results)]
    return {table.name: table.without_empty_columns() for table in found if table.rows}


def rmse(errors: Json | None) -> Interval | None:
    if not errors:
        return None
    return interval({"value": errors["rmse"], "half_width": errors["rmse_half_width"]})


def _time(iso: str | None) -> str | None:
    return iso and iso[:16].replace("T", " ")


def _coefficients(results: Json) -> Table:
    rows: list[list[Cell]] = []
    for cells in coefficient_table.rows(results["coefficients"]) if results["coefficients"] else ():
        rows.append(
            [
                Number(c.lstrip("+")) if c[-1:].isdigit() and i > 1 else c
                for i, c in enumerate(cells)
            ]
        )
        rows[-1] = [None if cell in ("-", "unknown") else cell for cell in rows[-1]]
        rows[-1][5] = unit(cells[5])
    caption = (
        "Coefficients for PVsyst, SAM and pvlib, fitted to hourly means. The 95 % intervals are "
        "from day-to-day variation, and from the sensors' uncertainty."
    )
    return Table("coefficients", caption, list(map(typeset, coefficient_table.HEADERS)), rows)


def _coverage(results: Json) -> Table:
    rows: list[list[Cell]] = [
        [
            quantity(each["name"]),
            unit(describe(each["name"]).unit),
            *(number(each[key], 1) for key in ("percent", "low", "mean", "high")),
        ]
        for each in results["data"]["columns"]
    ]
    headers = "Quantity", "Unit", "Time covered, %", "Lowest", "Mean", "Highest"
    return Table("coverage", "The measured quantities, by day and by night.", headers, rows)


def _rows(results: Json) -> Table:
    ranking = results["ranking"]
    counts = {f"Left out: {typeset(why)}": n for why, n in ranking["rows_left_out"].items()}
    rows = [[why, Number(n)] for why, n in ({"Used": ranking["rows_used"]} | counts).items()]
    caption = "The rows on which the models are ranked. A row counts for its first reason only."
    return Table("rows", caption, ("Rows", "Count"), rows)


def _incidents(results: Json) -> Table:
    found = results["incidents"]
    rows = [
        [_time(each["begin"]), _time(each["end"]) or "not yet"]
        + [f"{each['module']}: " * bool(each["module"]) + typeset(each["message"])]
        + [", ".join(each["flags"]), f"--exclude {each['exclude']}" if each["is_kept"] else None]
        for each in found[:MAX_INCIDENTS]
    ]
    caption = "Incidents: suspected faults of the sensors or the module."
    caption += f" These are the first {MAX_INCIDENTS} of {len(found)}." * (len(found) > len(rows))
    headers = "Began", "Ended", "What was seen", "Flags", "Still in the results. To leave it out"
    return Table("incidents", caption, headers, rows)


def _temperatures(results: Json) -> Table:
    rows = [
        [
            module_name(each["name"]),
            interval(each["weighted_mean"]),
            interval(each["weighted_rise"]),
        ]
        + [number(each["t98"], 1), number(each["highest"], 1)]
        + [interval(each["heat_loss_percent"]) if results["datasheet"]["is_given"] else None]
        for each in results["temperatures"]
    ]
    caption = (
        "Operating temperatures of the back of the module. The means are weighted by irradiance. "
        f"The percentile is of all readings, by day and by night. {_PLUS_MINUS}"
    )
    headers = "Module", "Mean, °C", "Mean above the air, K", "98th percentile, °C", "Highest, °C"
    return Table("temperatures", caption, (*headers, "Energy lost to heat, %"), rows)


def _modules(results: Json) -> Table:
    rows = []
    for each in (each for each in results["modules"] if "problem" not in each):
        thermal, measured = each["thermal"] or {}, each.get("measured_energy") or {}
        energy = measured.get("percent"), measured.get("percent_per_watt")
        calculated = each.get("energy", {}).get("percent")
        estimates = (
            each.get("difference"),
            *energy,
            calculated,
            thermal.get("u0"),
            thermal.get("u1"),
        )
        minutes = thermal.get("time_constant") and thermal["time_constant"] / 60
        rows.append([module_name(each["name"]), *map(interval, estimates), number(minutes, 1)])
    headers = ["Module", "Above the first, K", "Measured energy gain, %"]
    headers += ["The same per rated watt, %", "Calculated energy gain, %"]
    headers += ["U0, W/(m² K)", "U1, W s/(m³ K)", "Time constant, min"]
    caption = (
        "Each module against the first, on their common daylight rows. U0 and U1 are Faiman's, "
        f"and the time constant is at 1 m/s. {_PLUS_MINUS}"
    )
    return Table("modules", caption, headers, rows if rows[1:] else [])


def _power(results: Json) -> Table:
    rows = [
        [
            module_name(each["name"]),
            number(each["measured_kwh"], 2),
            number(each["expected_kwh"], 2),
        ]
        + [number(each["ratio_percent"], 1), interval(each["gamma_percent"])]
        + [number(each["datasheet_gamma_percent"], 2), number(each["rating"], 1)]
        for each in results["power"]
    ]
    headers = ["Module", "Measured, kWh", "Expected, kWh", "Ratio, %", "Fitted coefficient, %/K"]
    headers += ["Datasheet's coefficient, %/K", "At 1000 W/m² and 25 °C, W"]
    caption = f"Measured energy, and the temperature coefficient of power. {_PLUS_MINUS}"
    return Table("power", caption, headers, rows)


def _ranking(results: Json) -> Table:
    ranking, words = results["ranking"], {True: "yes", False: "no", None: None}
    rows = [
        [each["label"], each["id"], rmse(each["published"]), rmse(each["fitted"])]
        + [interval(each["above_best"]), words[each["is_within_noise"]]]
        for each in ranking["models"]
    ]
    basis = "and fitted and cross-validated by day" if ranking["is_fitted"] else "on the only day"
    caption = (
        f"The models' RMSE on the same rows: as published, {basis}. {_PLUS_MINUS} A difference "
        "from the best model is within the noise if its interval includes 0."
    )
    headers = "Model", "Id", "As published, K", "Fitted, K", "Above the best, K", "Within noise"
    return Table("ranking", caption, headers, rows)


def _fit(results: Json) -> Table:
    fit, rows = results["fit"], []
    for each in MODELS[fit["model"]].coefficients:
        value, width = fit["coefficients"][each.name], fit["half_widths"].get(each.name)
        cell = (
            Number(f"{value:g}")
            if width is None
            else interval({"value": value, "half_width": width})
        )
        state = "held" if width is None else "fitted" if width < float("inf") else "undetermined"
        rows.append([[Math(each.name)], cell, unit(each.unit), state])
    caption = f"Coefficients of the examined model ({fit['label']}). {_PLUS_MINUS}"
    return Table("fit", caption, ("Symbol", "Value", "Unit", "How found"), rows)


def _models(results: Json) -> Table:
    rows: list[list[Cell]] = []
    for each in sorted(results["ranking"]["models"], key=lambda each: each["label"].lower()):
        values = [Math(f"{name} = {value:g}") for name, value in each["defaults"].items()]
        is_listed = each["published"] and each["id"] != ADAPTIVE
        rows.append([each["label"], notation.equations(each["id"]), values if is_listed else None])
    caption = (
        "The ranked models, and the values with which each is ranked as published. The command "
        "pvtherm models ID gives the units, and the source of the values."
    )
    return Table("models", caption, ("Model", "Equation", "Values as published"), rows)


def _statistics(results: Json) -> Iterator[Table]:
    """Yield every statistic of the models, and then their RMSE in each kind of weather."""
    ranking = results["ranking"]
    headers = ["Model", "RMSE, K", "MAE, K", "MBE, K", "NRMSE, %", "NMBE, %", "Pearson r", "R²"]
    decimals = {"nrmse": 1, "nmbe": 1, "pearson_r": 3, "r2": 3, "r2_adjusted": 3}
    for basis, words in ("published", "as published"), ("fitted", "fitted and cross-validated"):
        rows = []
        for each in sorted(
            (m for m in ranking["models"] if m[basis]), key=lambda m: m[basis]["rmse"]
        ):
            errors = each[basis]
            kelvin = dict.fromkeys(("rmse", "mae", "mbe"), _decimals(errors))
            rows.append(
                [each["label"], *(number(errors[k], n) for k, n in (kelvin | decimals).items())]
            )
        caption = f"Error statistics of the models, {words}."
        yield Table(f"statistics-{basis}", caption, (*headers, "Adjusted R²"), rows)
    basis, rows = "fitted" if ranking["is_fitted"] else "published", []
    for each in ranking["models"]:
        splits = each[basis]["by_day_class"] | each[basis]["by_irradiance"]
        rows.append([each["label"], *(number(value, 1) for value in splits.values())])
    caption = (
        f"RMSE in K of the {basis} models, by class of day and by irradiance in W/m². "
        + day_classes(ranking)
    )
    yield Table("rmse-by-weather", caption, ("Model", *splits), rows)


def _decimals(errors: Json) -> int:
    return decimals_for(errors["rmse"], errors["rmse_half_width"])


def day_classes(ranking: Json) -> str:
    """Return a sentence that explains the classes of day."""
    sunny, warm = ranking["day_thresholds"]
    return (
        f"A day's first letter is for high (H) or low (L) irradiation, divided at {sunny:.1f} "
        f"kWh/m². The second is for its mean air temperature in daylight, divided at {warm:.1f} °C."
    )
