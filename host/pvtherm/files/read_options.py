"""How to read a file, where the file does not say; and how much damage to put up with."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pvrig.record import is_shared
from pvtherm.errors import UserError
from pvtherm.files.names import QUANTITIES

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    tz: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    needs: tuple[str, ...] = ()  # the quantities to ask about, if no file has them
    other_modules_headers: Sequence[
        str
    ] = ()  # other modules' headers, which are not to be guessed at

    def of_module(self, module: str) -> "ReadOptions":
        """Where columns are named as cooled/temp_module is. The first module's name is empty.

        A further one has what is named for it, and otherwise only the first one's weather.
        """
        named = [(*key.rpartition("/")[::2], headers) for key, headers in self.columns.items()]
        own = {quantity: headers for owner, quantity, headers in named if owner == module}
        if module and "temp_module" not in own:
            raise UserError(f"name its temperature too, with --column {module}/temp_module=HEADER")
        if module:
            shared = {q: headers for owner, q, headers in named if not owner and is_shared(q)}
            own = {q: () for q in QUANTITIES if not is_shared(q)} | shared | own
        other_modules_headers = [
            header for owner, _, headers in named if owner != module for header in headers
        ]
        return replace(self, columns=own, other_modules_headers=other_modules_headers)


class AmbiguousInputError(UserError):
    """A doubt that an option settles. `guess` is the likeliest value, and `key` its quantity."""

    def __init__(self, text: str, option: str, guess: str | None, key: str | None = None) -> None:
        super().__init__(text)
        self.option, self.guess, self.key = option, guess, key

    def arguments(self) -> list[str]:
        value = self.guess or "HEADER"
        return [f"--{self.option}", f"{self.key}={value}" if self.key else value]

    def with_guess(self, options: ReadOptions) -> ReadOptions:
        if self.key and self.option == "column":
            columns = {**options.columns, self.key: [self.guess] if self.guess else []}
            return replace(options, columns=columns)
        if self.key and self.guess:
            return replace(options, units={**options.units, self.key: self.guess})
        change: dict[str, Any] = {self.option.replace("-", "_"): self.guess}
        return replace(options, **change)


def is_rare(count: int, total: int) -> bool:
    """Stray damage, such as a totals row or a line cut by a power failure, and no misreading."""
    return count <= max(3, total // 100) and 2 * count < total


def skip_if_rare(count: int, total: int, problem: str, cure: str) -> None:
    """Leave rare damage out, and say so. Stop at more."""
    if count and not is_rare(count, total):
        raise UserError(f"{problem} ({count} of {total}): {cure}")
    if count:
        log.warning("  left out: %s (%d in all)", problem, count)
