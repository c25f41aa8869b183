"""The options that choose a period: --start, --end and --exclude."""

import logging
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

from pvtherm.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def period(text: str) -> tuple[str, str]:
    """Parse START/END."""
    parts = text.split("/")
    if len(parts) != 2:
        raise ArgumentTypeError("write a period as START/END, such as 2027-01-09T10:00/2027-01-10")
    return parts[0], parts[1]


def add_range(parser: ArgumentParser) -> None:
    text = "only rows after this ISO 8601 time; with no offset, it is in --tz or the file's zone"
    parser.add_argument("--start", metavar="TIME", help=text)
    parser.add_argument("--end", metavar="TIME", help="only rows up to and with this time")
    parser.set_defaults(exclude=[])


def add_exclude(parser: ArgumentParser) -> None:
    text = "leave out this period; repeatable"
    parser.add_argument("--exclude", action="append", type=period, metavar="START/END", help=text)


def limits(
    start: str | None, end: str | None, tz: tzinfo | str, option: str = "--start and --end"
) -> "tuple[pd.Timestamp | None, pd.Timestamp | None]":
    """Return a period's two times. A time with no offset is in `tz`."""
    from pvtherm.analysis.times import to_timestamp

    try:
        after, until = (None if text is None else to_timestamp(text, tz) for text in (start, end))
    except UserError as error:
        raise UserError(f"{option}: {error}") from None
    if after and until and after >= until:
        raise UserError(f"{option}: the start, {after}, must be before the end, {until}")
    return after, until


def select(table: "pd.DataFrame", arguments: Namespace) -> "pd.DataFrame":
    """Return the rows with start < time <= end that are in no excluded period."""
    import numpy as np
    import pandas as pd

    index = pd.DatetimeIndex(table.index)
    assert index.tz
    start, end = limits(arguments.start, arguments.end, index.tz)
    if not (start or end or arguments.exclude):
        return table

    def within(after: pd.Timestamp | None, until: pd.Timestamp | None) -> "np.ndarray":
        return np.asarray((after is None or index > after) & (index <= (until or index[-1])))

    in_range, excluded = within(start, end), np.zeros(len(index), bool)
    periods = []
    for first, last in arguments.exclude:
        periods.append(limits(first, last, index.tz, "--exclude"))
        rows = within(*periods[-1])
        if not (rows & in_range).any():
            log.warning("--exclude %s/%s matches no row", first, last)
        excluded |= rows
    if not (in_range & ~excluded).any():
        span = f"the data runs from {index[0]} to {index[-1]}"
        raise UserError(f"--start, --end and --exclude leave no rows: {span}")
    chosen: pd.DataFrame = table[in_range & ~excluded]
    chosen.attrs["rows_excluded"] = int((in_range & excluded).sum())
    chosen.attrs["periods_excluded"] = [[t.isoformat() for t in each if t] for each in periods]
    return chosen


def describe_incident(incident: dict[str, Any]) -> str:
    """Return a line on an incident that is in a fit, with the option that leaves it out."""
    option = f"--exclude {incident['exclude']}"
    return f"Incident: {incident['message']} It is in the fit. To leave it out: {option}"
