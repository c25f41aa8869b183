"""The description of one problem, for the page, the metrics and notifications."""

from dataclasses import dataclass

SERVER_KINDS = ("broker", "collector", "database", "database_damage", "disk", "backup")


@dataclass(frozen=True)
class Problem:
    """A fault of the server or of a rig that the owner should know about.

    `ending` is the message to send once it is over. `detail` distinguishes it from other problems
    of the same kind and device.
    """

    kind: str
    device: str | None
    since: int
    message: str
    ending: str | None = None
    detail: object = ""

    def is_server_problem(self) -> bool:
        return self.kind in SERVER_KINDS

    def key(self) -> str:
        """Return a string that identifies this problem from one check to the next."""
        return f"{self.kind}/{self.device}/{self.detail}"

    def to_json(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("kind", "device", "since", "message")}
