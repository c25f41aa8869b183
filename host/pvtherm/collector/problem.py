"""Something that the owner should know of."""

from dataclasses import dataclass

SERVER_KINDS = ("broker", "collector", "database", "disk")


@dataclass(frozen=True)
class Problem:
    """`ending` is what to say once it is over, and `detail` tells it from others of its kind."""

    kind: str
    device: str | None
    since: int
    message: str
    ending: str | None = None
    detail: object = ""

    def is_server_problem(self) -> bool:
        return self.kind in SERVER_KINDS

    def key(self) -> str:
        return f"{self.kind}/{self.device}/{self.detail}"

    def to_json(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("kind", "device", "since", "message")}
