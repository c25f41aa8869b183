"""Every change of a rig's settings, with the first record that it applies to.

The file has a line of JSON for each: `n`, which counts them; `log` and `seq`; and the `name` and
new `value` of one table or sensor.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.journal.journal import Journal

_VERSION = 1
_MAX_CHANGES = 200  # then it starts afresh, from the settings in force


class ChangeLog:
    """It holds the changes from `first` to `last`. `settings` are all those in force, by name."""

    def __init__(self, storage: str, journal: "Journal", settings: "Json") -> None:
        self.first, self.last = 1, 0
        self._path = storage + "/history.jsonl"
        self._journal = journal
        for change in self.changes():
            self.first, self.last = self.first if self.last else change["n"], change["n"]
        if self.last - self.first >= _MAX_CHANGES:
            self.first = self.last + 1
        self.log_changes(settings)

    def changes(self, after: int = 0) -> "Iterator[Json]":
        """No file stays open between two of them."""
        offset = 0
        while True:
            try:
                with open(self._path, "rb") as file:
                    file.seek(offset)
                    line = file.readline()
            except OSError:
                return
            if not line:
                return
            offset += len(line)
            try:
                change = json.loads(line)
                if change["log"] == self._journal.log and change["n"] > after:
                    yield change
            except (ValueError, KeyError, TypeError):
                pass  # damaged

    def log_changes(self, settings: "Json") -> None:
        """Add those that differ from what was last noted."""
        logged = {
            c["name"]: c["value"] for c in self.changes(self.first - 1) if c["name"] in settings
        }
        common = {"v": _VERSION, "log": self._journal.log, "seq": self._journal.next_seq()}
        last = self.last
        try:
            with open(self._path, "a" if last >= self.first else "w") as file:
                for name, value in settings.items():
                    # As it would come back, since a board's floats do not survive JSON exactly.
                    if name not in logged or logged[name] != json.loads(json.dumps(value)):
                        last += 1
                        file.write(json.dumps(dict(common, n=last, name=name, value=value)) + "\n")
        except OSError:
            return  # a failing flash must stop nothing
        self.last = last
