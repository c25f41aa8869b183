"""Predict module temperature for each row of a file.

Example:
  pvtherm predict weather.csv --model faiman --set u0=25 -o predicted.csv
"""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pvtherm.cli import data_options
from pvtherm.cli.file_options import WEATHER
from pvtherm.cli.output import CSV, destination, require_suffix
from pvtherm.errors import UserError

log = logging.getLogger(__name__)

_CHUNK_ROWS = 100_000


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    add = parser.add_argument
    add("--model", metavar="ID", help="default: adaptive")
    add("--preset", metavar="NAME", help="a named set of coefficients")
    add("--rig", type=Path, metavar="FILE", help="take the model from a rig file or fit's output")
    data_options.add_coefficients(parser, "a coefficient; repeatable")
    add("-o", "--output", type=Path, metavar="FILE", help="default: stdout")


def run(arguments: Namespace) -> None:
    import pandas as pd

    from pvtherm import rig
    from pvtherm.analysis.datasheets import Datasheet
    from pvtherm.analysis.prediction import ConfiguredModel, predict_with_band
    from pvtherm.files.times import to_iso
    from pvtherm.progress import progress
    from pvtherm.rig.model_tables import Model, model_id

    require_suffix(arguments.output, "a prediction", *CSV)
    saved = Model.checked(rig.read_table(arguments.rig, "model") if arguments.rig else {})
    # A fit of the transient model can be the adaptive model's starting point.
    model = model_id(arguments.model or saved.id)
    seeds_adaptive = (model, saved.id) == ("adaptive", "transient")
    if arguments.rig and model != saved.id and not seeds_adaptive:
        raise UserError(f"{arguments.rig} is for the model {saved.id}: leave out --model")
    table = data_options.read_table(arguments, needs=WEATHER)
    # A rig file takes the place of a stored rig's own settings.
    stored = None if arguments.rig else table
    site = data_options.site_keywords(arguments, stored)
    module = site["module"] or (arguments.rig and rig.read(arguments.rig).get("module"))
    configured = ConfiguredModel(
        model,
        saved.coefficients | dict(arguments.set),
        arguments.preset or saved.preset,
        Datasheet(module, stored),
        site["wind_height"] or saved.wind_height,
    )
    table = table.drop(columns="temp_predicted_band", errors="ignore")  # a new one goes last
    table = table.assign(**predict_with_band(table, configured).round(3))
    missing = table["temp_predicted"].isna().sum()
    if missing == len(table):
        raise UserError("no row has every input that the model needs")
    log.info("%d rows; %d lack an input and have no prediction", len(table), missing)
    table.index = pd.Index(to_iso(pd.DatetimeIndex(table.index)), name="time")
    with destination(arguments.output, [*arguments.files, arguments.db, arguments.rig]) as file:
        for start in progress(range(0, len(table), _CHUNK_ROWS), "parts written"):
            table[start : start + _CHUNK_ROWS].to_csv(file, header=not start, lineterminator="\n")
