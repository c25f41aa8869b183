"""Cites works by author and year, and lists them as text or BibTeX."""

import re
import tomllib
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

from pvrig.thermal.origins import ORIGINS
from pvtherm.analysis.report import latex

WORKS: dict[str, dict[str, Any]] = tomllib.loads(
    (files(__package__) / "references.toml").read_text("utf-8")
)
WORK_OF_MODEL = {model: key for key, work in WORKS.items() for model in work.get("models", ())}
_PLACES = ("journal", "booktitle", "institution", "school", "publisher")


def _authors(key: str) -> str:
    names = [name.partition(",")[0] for name in WORKS[key]["author"]]
    return f"{names[0]} et al." if names[2:] or "others" in names else " and ".join(names)


def _year(key: str) -> str:
    """Return a work's year, with the letter that tells two works of one year apart."""
    return re.sub(r"^\D+", "", key)


def citation(key: str) -> str:
    """Return a citation such as "King et al. (2004)"."""
    return f"{_authors(key)} ({_year(key)})"


def model_label(model: str) -> str:
    """Return a model's name for a reader, such as "Nguyen et al. 2021, no wind"."""
    if key := WORK_OF_MODEL.get(model):
        return f"{_authors(key)} {_year(key)}, {WORKS[key]['models'][model]}".rstrip(", ")
    author = ORIGINS[model].author if model in ORIGINS else "pvtherm"
    return f"pvtherm, {model}" if author == "pvtherm" else str(author)


def as_text(key: str) -> str:
    """Return a work as a line of a reference list."""
    work = WORKS[key]
    authors = ", ".join(work["author"]).replace(", others", " et al.")
    issue = work.get("volume", "") + (f"({work['number']})" if "number" in work else "")
    issue = issue if "volume" in work else work.get("number")
    edition = work.get("edition") and f"{work['edition']} edition"
    place = ", ".join(filter(None, (*map(work.get, _PLACES), edition, issue, work.get("pages"))))
    doi = work.get("doi") and f"doi:{work['doi']}"
    return ". ".join(filter(None, (f"{authors} ({_year(key)})", work["title"], place, doi)))


def as_bibtex(keys: Iterable[str], version: str) -> str:
    """Return BibTeX entries for these works, and for pvtherm itself."""
    own: dict[str, Any] = {
        "type": "misc",
        "author": ["{The pvtherm maintainers}"],
        "title": f"pvtherm {version}",
    }
    entries = []
    for key, work in ({key: WORKS[key] for key in keys} | {"pvtherm": own}).items():
        fields = {n: latex.escape(str(v)) for n, v in work.items() if n not in ("type", "models")}
        fields |= {"author": " and ".join(work["author"]), "title": f"{{{fields['title']}}}"}
        fields |= {"pages": work["pages"].replace("-", "--")} if "pages" in work else {}
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        entries.append(f"@{work['type']}{{{key},\n{lines}}}\n")
    return "\n".join(entries)
