"""The history of a rig's settings: each change, and the first record that it applies to.

The file has one line of JSON for each change. `n` numbers the changes, `log` and `seq` identify the
record, and `name` and `value` give the new content of one table or sensor.
Each line has a checksum, as a state file has.
"""

import json

from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.journal.journal import Journal

_VERSION = 1
_MAX_CHANGES = 200  # beyond this, the next boot restarts the file with the current settings


class ChangeLog:
    """The settings history on flash. It holds the changes numbered `first` to `last`.

    `settings` are all the current settings, by name. Any that have changed are logged at once.
    """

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
        """Yield the changes whose `n` is above `after`. The file is closed before each yield."""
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
                flash.verify(line.rstrip())
                change = json.loads(line)
                change = {key: change[key] for key in ("v", "n", "log", "seq", "name", "value")}
                if change["log"] == self._journal.log and change["n"] > after:
                    yield change
            except (ValueError, KeyError, TypeError):
                pass  # skip a damaged line

    def log_changes(self, settings: "Json") -> None:
        """Append each setting whose value differs from its last logged value."""
        logged = {
            c["name"]: c["value"] for c in self.changes(self.first - 1) if c["name"] in settings
        }
        common = {"v": _VERSION, "log": self._journal.log, "seq": self._journal.next_seq()}
        last = self.last
        try:
            with open(self._path, "ab" if last >= self.first else "wb") as file:
                for name, value in settings.items():
                    # Compare after a JSON round trip, which can change a board's floats slightly.
                    if name not in logged or logged[name] != json.loads(json.dumps(value)):
                        last += 1
                        line = json.dumps(dict(common, n=last, name=name, value=value))
                        file.write(flash.with_checksum(line.encode()) + b"\n")
        except OSError:
            return  # a flash failure must not stop the logger
        self.last = last
