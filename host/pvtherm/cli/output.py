"""Where results go."""

import json
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pvtherm.errors import UserError


@contextmanager
def destination(path: Path | None, inputs: Iterable[Path | str | None]) -> Iterator[Any]:
    """A binary file, or stdout. A failure leaves what was at `path` as it was."""
    if path is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        return
    if path.exists() and any(p and Path(p).exists() and path.samefile(p) for p in inputs):
        raise UserError(f"{path} is an input: write to another file")
    if not path.parent.is_dir() or path.is_dir():
        raise UserError(f"cannot write {path}: name a file in a folder that exists")
    is_device = path.exists() and not path.is_file()
    partial = path if is_device else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        if not is_device:
            partial.unlink(missing_ok=True)


def print_json(content: object) -> None:
    print(json.dumps(_finite(content), indent=2))


def _finite(content: object) -> object:
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
