"""A choice of a rig's records, by time and by board."""

from dataclasses import dataclass

from pvtherm.mqtt.topics import split_device

# A board is identified by its id. Release 0.1 sends no id, so its log is used instead.
_OF_BOARD = "AND log IN (SELECT log FROM logs WHERE device = ? AND coalesce(board_id, log) = ?)"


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


def device_filter(device: str, board: str | None) -> tuple[str, tuple[str, ...]]:
    """Return a SQL condition that selects a rig's or one board's rows, and its values."""
    device = split_device(device)[0]
    if board is None:
        return "device = ?", (device,)
    return f"device = ? {_OF_BOARD}", (device, device, board)
