"""Find a sensor's gain and offset against a reference.

The reference is another field, a file from a better instrument, or known values such as ice water.
It changes nothing. It prints the lines for the rig file, and the command that corrects the past.

Example:
  pvtherm calibrate rig-1 temp_module_2 --against temp_module_1 --db rigs.db
  pvtherm calibrate rig-1 poa_global --file station.csv --tz Africa/Dakar --db rigs.db
  pvtherm calibrate rig-1 temp_module_1 --known 2027-01-09T10:00/2027-01-09T10:10=0 --db rigs.db
"""

import logging
import math
from argparse import ArgumentParser, Namespace
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pvrig.record import describe, is_module_sensor
from pvtherm import shell
from pvtherm.cli import options, periods
from pvtherm.cli.file_options import add_file_options, pair, read_files
from pvtherm.errors import UserError
from pvtherm.formatting import decimals_for, fixed, plural, utc

if TYPE_CHECKING:
    import pandas as pd

    from pvtherm.analysis.calibration import Calibration
    from pvtherm.analysis.stored_sensor import Setup
    from pvtherm.store import Selection, Store

log = logging.getLogger(__name__)

_FIELDS = ("poa_global", "temp_air", "relative_humidity", "wind_speed", "voltage", "current")
_STEPS_TO_THE_END = {"start": 1.0, "middle": 0.5}  # of its interval, by a file's --time-label


def known_value(text: str) -> tuple[tuple[str, str], float]:
    """Parse START/END=NUMBER."""
    period, value = pair(text)
    if not math.isfinite(float(value)):
        raise ValueError(value)
    return periods.period(period), float(value)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_device(parser)
    add("field", metavar="FIELD", help="the sensor, such as poa_global or temp_module_1")
    add("--only", choices=("gain", "offset"), help="fit only this (default: both)")
    periods.add_range(parser)
    options.add_board(parser)
    options.add_database(parser)
    add = parser.add_argument_group("the reference").add_argument
    add("--against", metavar="FIELD", help="another field; with --file, the quantity in the file")
    add("--against-device", metavar="DEVICE", help="another rig or module, which has the reference")
    add("--file", dest="files", nargs="+", type=Path, metavar="FILE", help="a reference's readings")
    text = "the true value in that period; repeatable. One value gives only an offset"
    add("--known", action="append", type=known_value, metavar="START/END=VALUE", help=text)
    add_file_options(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.analysis import calibration, stored_sensor
    from pvtherm.analysis.times import floor_seconds
    from pvtherm.store import Selection, Store

    field, known = arguments.field, arguments.known
    _check(arguments)
    limits = periods.limits(arguments.start, arguments.end, arguments.tz or "UTC")
    start, end = (None if time is None else floor_seconds(time) for time in limits)
    selection, unit = Selection(arguments.device, start, end, arguments.board), describe(field).unit
    with closing(Store(arguments.db)) as store:
        readings = stored_sensor.values(store, selection, field, raw=True)
        if known:
            points = [(_within(readings, period, arguments.tz), value) for period, value in known]
            pairs = calibration.at_known(points, unit)
        else:
            pairs = calibration.paired(readings, _reference(store, selection, readings, arguments))
        used = readings[pairs.index.min() : pairs.index.max()].index
        first, last = floor_seconds(used[0]), floor_seconds(used[-1])
        setup = stored_sensor.setup(store, selection, field, first, last)
    only = arguments.only or ("offset" if known and len(known) == 1 else None)
    result = calibration.fit(pairs, unit, only)
    print(f"{field} of {arguments.device}, from {utc(first)} to {utc(last)}")
    _print_fit(result, unit, only)
    _print_what_to_do(result, setup, last, arguments)


def _check(arguments: Namespace) -> None:
    field, against = arguments.field, arguments.against or arguments.field
    if field not in _FIELDS and not is_module_sensor(field):
        choices = f"{', '.join(_FIELDS)}, or one module sensor, such as temp_module_1"
        raise UserError(f"{field!r} cannot be calibrated: give one of {choices}")
    is_stored = arguments.against_device or (arguments.against and not arguments.files)
    if sum(map(bool, (is_stored, arguments.files, arguments.known))) != 1:
        raise UserError("give one reference: --against FIELD, --file FILE, or --known PERIOD=VALUE")
    is_measured = against in (*_FIELDS, "temp_module") or is_module_sensor(against)
    if not is_measured or describe(against).unit != describe(field).unit:
        raise UserError(f"--against must be a field that is measured in {describe(field).unit}")
    is_same_device = is_stored and arguments.against_device in (None, arguments.device)
    if is_same_device and against in (field, _quantity(field)):
        raise UserError(f"{against} depends on {field} itself: give another sensor")


def _quantity(field: str) -> str:
    return "temp_module" if is_module_sensor(field) else field


def _within(
    readings: "pd.Series[float]", period: tuple[str, str], tz: str | None
) -> "pd.Series[float]":
    start, end = periods.limits(*period, tz or "UTC", "--known")
    return readings[(readings.index > start) & (readings.index <= end)]


def _reference(
    store: "Store", selection: "Selection", readings: "pd.Series[float]", arguments: Namespace
) -> "pd.Series[float]":
    """Return the reference's values, by the ends of their intervals in UTC."""
    from pvtherm.analysis import calibration, stored_sensor

    if not arguments.files:
        if device := arguments.against_device:
            selection = replace(selection, device=device, board=None)
        return stored_sensor.values(store, selection, arguments.against or arguments.field)
    quantity = arguments.against or _quantity(arguments.field)
    # The reader takes --time-label only when it computes the sun's position.
    unlabelled = Namespace(**vars(arguments) | {"time_label": None})
    given = unlabelled if arguments.tilt is None else arguments
    table = read_files(arguments.files, given, needs=(_quantity(quantity),))
    if quantity not in table or (values := table[quantity].dropna().tz_convert(UTC)).empty:
        raise UserError(f"the file has no {quantity}")
    values.index += _STEPS_TO_THE_END.get(arguments.time_label, 0) * calibration.time_step(values)
    calibration.check_clock(readings, values)
    return values


def _print_fit(result: "Calibration", unit: str, only: str | None) -> None:
    difference = unit.replace("C", "K")
    span = f"{result.low:.4g} to {result.high:.4g} {unit}"
    print(f"{plural(result.pairs, 'pair')} of values, with the reference at {span}\n")
    for name, (value, width), its_unit in (
        ("gain", result.gain, ""),
        ("offset", result.offset, difference),
    ):
        if only in (None, name):
            digits = decimals_for(value, width)
            interval = (
                f" ± {fixed(width, digits)}" if math.isfinite(width) else ", with no interval"
            )
            print(f"{name:7}{fixed(value, digits)}{interval} {its_unit}".rstrip())
    print(f"RMSE   {result.rmse_before:.3g} {difference} before, and {result.rmse_after:.3g} after")
    print("± is a 95 % confidence interval. It does not include the reference's own error.")


def _print_what_to_do(
    result: "Calibration", setup: "Setup", last: int, arguments: Namespace
) -> None:
    field, gain, offset = arguments.field, result.gain.value, result.offset.value
    if field == "relative_humidity":
        log.warning("The rig file has no gain or offset for humidity, so correct it afterwards.")
    elif not setup.is_current:
        log.warning("The sensor's settings have changed since, so the rig file needs no lines.")
    else:
        if not setup.spec:
            log.warning("This rig does not report its sensors: the lines assume no gain or offset.")
        old = setup.spec or {"gain": 1, "offset": 0}
        prefix = "voltage_" * (field == "voltage")
        print(f"\nIn the rig file, put these in the [[sensor]] of {field}, in place of any there:")
        print(f"{prefix}gain = {gain * old['gain']:.5f}")
        print(f"{prefix}offset = {fixed(gain * old['offset'] + offset, 4)}")
        print(f"calibrated = {datetime.fromtimestamp(last, UTC):%Y-%m-%d}")
    database = ["--db", arguments.db if "://" not in arguments.db else "DB"]
    print(
        "\nTo correct the stored records. If the rig logs on before its update, move --end to then:"
    )
    for number in setup.corrections:
        print(shell.join(["pvtherm", "undo", arguments.device, str(number), *database]))
    command = ["pvtherm", "correct", arguments.device, field, "--gain", f"{gain:.5f}"]
    command.append(f"--offset={fixed(offset, 4)}")
    for option, time in ("--start", setup.start), ("--end", setup.end):
        command += (
            [option, f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"] if time else []
        )
    command += ["--board", arguments.board] if arguments.board else []
    print(shell.join([*command, "--reason", "calibration", *database]))
