"""An image joins modules. Building one fills this in: the line after which each part begins."""

STARTS: dict[str, list[tuple[int, str]]] = {}
