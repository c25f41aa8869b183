"""A table that the linker fills in when it builds an image."""

# The functions that nothing calls once the app is built: module, class or "", and name.
START_ONLY: list[tuple[str, str, str]] = []
