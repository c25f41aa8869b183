"""Tables that the linker fills in when it builds an image."""

# For each merged module: the line offset and the name of every source module in it.
LINE_OFFSETS: dict[str, list[tuple[int, str]]] = {}
# The functions that nothing calls once the app is built: module, class or "", and name.
START_ONLY: list[tuple[str, str, str]] = []
