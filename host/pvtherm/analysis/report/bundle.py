"""Writes a report's figures, tables, methods, references and results as files in a folder."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path

from pvtherm.analysis.report import latex, references
from pvtherm.analysis.report.drawing import Figure
from pvtherm.analysis.report.methods import escape
from pvtherm.analysis.report.page import Report
from pvtherm.analysis.report.table import Table
from pvtherm.errors import UserError
from pvtherm.formatting import nan_to_none

_RESULTS = "results.json"


def write(report: Report, where: str | PathLike[str]) -> int:
    """Write the bundle, and return the number of its files.

    It replaces an earlier bundle in that folder, and refuses to replace any other file.
    """
    folder, files = Path(where), dict(_files(report))
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file: give a folder for the bundle")
    numbered = {"figures": _numbered(report.figures), "tables": _numbered(report.tables)}
    results = nan_to_none(report.results | numbered | {"files": [*files, _RESULTS]})
    earlier = _earlier_files(folder)
    for name in *files, _RESULTS:
        if (folder / name).exists() and name not in earlier:
            raise UserError(
                f"{folder / name} is not from a bundle, and would be lost: give another folder"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name in earlier - {*files, _RESULTS}:  # or they would pass for results of this data
        (folder / name).unlink()
    # The list comes first, so that a bundle that is cut short can be written again.
    for name, content in ({_RESULTS: json.dumps(results, indent=2).encode()} | files).items():
        (folder / name).write_bytes(content)
    return len(files) + 1


def _numbered(items: Mapping[str, Figure | Table]) -> dict[str, object]:
    return {name: {"number": n, "caption": items[name].caption} for n, name in enumerate(items, 1)}


def _earlier_files(folder: Path) -> set[str]:
    """Return the files in the folder that an earlier bundle's results list."""
    try:
        results = json.loads((folder / _RESULTS).read_bytes())
        listed = results["files"] if results["provenance"]["pvtherm"] else []
        return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _files(report: Report) -> Iterator[tuple[str, bytes]]:
    for name, figure in report.figures.items():
        for kind, content in figure.files().items():
            yield f"figure-{name}.{kind}", content
    for name, table in report.tables.items():
        # Excel reads a CSV file as UTF-8 only if it begins with a byte order mark.
        yield f"table-{name}.csv", table.to_csv().encode("utf-8-sig", "replace")
        yield f"table-{name}.tex", latex.table(table).encode(errors="replace")
    captions = [f"- `figure-{name}`: {escape(f.caption)}\n" for name, f in report.figures.items()]
    methods = f"{report.methods.markdown()}\n## Figure captions\n\n{''.join(captions)}"
    yield "methods.md", methods.encode(errors="replace")
    version = report.results["provenance"]["pvtherm"]
    yield "references.bib", references.as_bibtex(sorted(report.methods.cited), version).encode()
