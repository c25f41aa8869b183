"""Results as strict JSON allows them."""

import math


def finite(content: object) -> object:
    """NaN and infinity become None."""
    if isinstance(content, dict):
        return {key: finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
