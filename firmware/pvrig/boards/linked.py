"""What building an image has found out. It fills these in."""

# For each module that others are joined into: the line after which each of them begins.
STARTS: dict[str, list[tuple[int, str]]] = {}
# The functions that nothing calls once the app is built: module, class or "", and name.
START_ONLY: list[tuple[str, str, str]] = []
