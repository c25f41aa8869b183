"""One line of a notification."""

from typing import NamedTuple

# Apprise's types, the most severe first.
FAILURE, WARNING, INFO, SUCCESS = SEVERITIES = "failure", "warning", "info", "success"


class Notice(NamedTuple):
    """`key` names the problem or incident. A later notice with the same key outdates this one."""

    key: str
    text: str
    severity: str

    def is_ending(self) -> bool:
        return self.severity == SUCCESS
