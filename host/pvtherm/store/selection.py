"""A choice of a rig's records, by time and by board."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Selection:
    """A device's records with start < time <= end, in Unix seconds, that `board` made.

    None means no limit.
    """

    device: str
    start: int | None = None
    end: int | None = None
    board: str | None = None

    def is_all_time(self) -> bool:
        return self.start is None and self.end is None
