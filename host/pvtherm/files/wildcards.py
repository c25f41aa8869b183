"""Expands wildcards in file names, which the shells of Windows leave to the program."""

from collections.abc import Iterable
from glob import glob
from os import PathLike
from pathlib import Path


def expand(names: Iterable[str | PathLike[str]]) -> list[Path]:
    """Return the files that each name matches. A name that exists, or matches none, stays."""
    return [
        Path(found)
        for path in map(Path, names)
        for found in ([] if path.exists() else sorted(glob(str(path)))) or [str(path)]
    ]
