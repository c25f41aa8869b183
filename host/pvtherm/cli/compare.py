"""Rank the models against measured module temperature.

Example:
  pvtherm compare site.csv --fitted
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from pvtherm.cli import data_options, periods
from pvtherm.cli.output import print_json

if TYPE_CHECKING:
    from pvtherm.analysis import Comparison

_SPLITS = ("by_day_class", "by_irradiance", "by_step")
_DECIMALS = {"rmse": 2, "mae": 2, "mbe": 2, "nrmse": 1, "nmbe": 1}
_DECIMALS |= {"pearson_r": 3, "r2": 3, "r2_adjusted": 3}


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    data_options.add_ranking(parser)
    text = "rank the models fitted, on held-out days"
    parser.add_argument("--fitted", action="store_true", help=text)
    parser.add_argument("--model", action="append", metavar="ID", help="only this; repeatable")
    text = "also print the RMSE by class of day, by irradiance and by time step"
    parser.add_argument("--splits", action="store_true", help=text)
    parser.add_argument("--json", action="store_true", help="print everything, for a program")


def run(arguments: Namespace) -> None:
    from pvtherm.analysis import compare

    table = data_options.read_table(arguments)
    result = compare(
        table,
        arguments.model,
        fitted=arguments.fitted,
        **data_options.row_keywords(arguments),
        day_thresholds=arguments.day_thresholds,
        by_step=arguments.splits or arguments.json,
        **data_options.site_keywords(arguments, table),
    )
    if arguments.json:
        splits = {name: getattr(result, name).T.to_dict() for name in _SPLITS}
        ranking = result.ranking.reset_index().to_dict("records")
        print_json(vars(result) | splits | {"ranking": ranking})
    else:
        _print(result)
        if arguments.splits:
            _print_splits(result)


def _print(result: "Comparison") -> None:
    from pvtherm.analysis.measurements import describe_rows

    ranking = result.ranking
    basis = "fitted, on days left out of the fit" if result.fitted else "with default coefficients"
    print(f"Best: {ranking.index[0]}, with an RMSE of {ranking['rmse'].iloc[0]:.2f} K\n")
    print(f"Models {basis}. Errors are predicted - measured, in K; nrmse and nmbe in %")
    print(ranking[list(_DECIMALS)].round(_DECIMALS).to_string(index_names=False, na_rep="-"))
    print(f"\n{describe_rows(result.rows_used, result.rows_left_out)}")
    for reason in dict.fromkeys(result.skipped.values()):
        models = [model for model, why in result.skipped.items() if why == reason]
        print(f"Not ranked ({reason}): {', '.join(models)}")
    for warning in result.warnings:
        print(f"Warning: {warning}")
    for incident in result.incidents:
        print(periods.describe_incident(incident))
    if not result.fitted and "adaptive" in ranking.index:
        print("adaptive learns from the data. To fit the others too, add --fitted.")


def _print_splits(result: "Comparison") -> None:
    sunny, warm = result.day_thresholds
    titles = (
        f"day: High or Low irradiation ({sunny:.2f} kWh/m2), then air temperature ({warm:.1f} C)",
        "irradiance in W/m2",
        "time step",
    )
    for title, name in zip(titles, _SPLITS, strict=True):
        table = getattr(result, name).map("{:.2f}".format)
        if not table.empty:
            table.loc["rows"] = [str(result.split_rows[column]) for column in table.columns]
            print(f"\nRMSE by {title}\n{table.to_string(index_names=False)}")
