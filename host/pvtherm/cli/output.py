"""Writes a command's results to a file or to stdout."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pvtherm.errors import UserError
from pvtherm.formatting import nan_to_none

CSV = (".csv", ".txt", ".dat")
_FORMATS = {*CSV, ".tsv", ".parquet", ".xlsx", ".xls", ".ods", ".json", ".toml", ".xml", ".db"}
_FORMATS |= {
    ".html",
    ".htm",
    ".pdf",
    ".doc",
    ".docx",
    ".odt",
    ".tex",
    ".md",
    ".svg",
    ".png",
    ".jpg",
}
_FORMATS |= {".jpeg", ".zip", ".gz", ".bz2", ".xz", ".h5", ".nc", ".mat", ".feather", ".sqlite"}


@contextmanager
def destination(path: Path | None, inputs: Iterable[Path | str | None]) -> Iterator[Any]:
    """Yield a binary file to write to, or stdout if `path` is None.

    A regular file is replaced atomically, so a failure leaves the old one unchanged. A path that is
    one of the `inputs` is refused.
    """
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
    print(json.dumps(nan_to_none(content), indent=2))


def require_suffix(path: Path | None, what: str, *suffixes: str) -> None:
    """Raise UserError if a file's name promises another format than one of `suffixes`."""
    if path and path.suffix.lower() in _FORMATS - set(suffixes):
        remedy = f"end its name in {' or '.join(suffixes[:2])}"
        if path.suffix.lower() == ".pdf":
            remedy += ". For a PDF, open that in a browser and print it"
        raise UserError(f"{what} cannot be written as {path.suffix}: {remedy}")
