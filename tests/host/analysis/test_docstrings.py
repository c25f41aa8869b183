"""Every public name has a complete numpydoc docstring, and its example works."""

import dataclasses
import doctest
import inspect
import re
from contextlib import closing
from datetime import UTC, datetime

import pytest

from pvtherm import analysis
from pvtherm.store import Store
from support import stored


def public_objects():
    """Yield the name and object of everything in __all__, and of the classes' public methods."""
    for name in analysis.__all__:
        yield name, (value := getattr(analysis, name))
        if inspect.isclass(value):
            for method, function in inspect.getmembers(value, inspect.isroutine):
                if not method.startswith("_"):
                    yield f"{name}.{method}", function


PUBLIC = dict(public_objects())


def problems(value):
    """Return what the docstring of a function or a dataclass lacks."""
    summary, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "")
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    if inspect.isclass(value):
        listing, needed = "Attributes", ["Attributes", "Examples"]
        names = [field.name for field in dataclasses.fields(value)]
    else:
        listing, needed = "Parameters", ["Parameters", "Returns", "Examples"]
        names = [name for name in inspect.signature(value).parameters if name != "self"]
    # An entry is "name : type" or "name, name : type", above an indented description.
    entries = re.findall(r"(?m)^\*?(\w[\w, ]*) : .+\n    \S", sections.get(listing, ""))
    listed = [name for entry in entries for name in entry.split(", ")]
    examples = doctest.DocTestParser().get_examples(sections.get("Examples", ""))
    found = [] if summary.strip() else ["no summary"]
    found += [f"no {title}" for title in needed if not sections.get(title, "").strip()]
    found += [f"{name} is left out" for name in names if name not in listed]
    found += [f"{name} does not exist" for name in listed if name not in names]
    return found + ([] if any(example.want for example in examples) else ["no example output"])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the rigs.db that read_database's example describes."""
    start = int(datetime(2025, 5, 31, 23, tzinfo=UTC).timestamp())
    with closing(Store(str(tmp_path / "rigs.db"), create=True)) as store:
        stored.write(store, "record", *stored.minutes(1, 26 * 60, start=start))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_is_complete_and_its_example_runs(name, folder):
    assert problems(PUBLIC[name]) == []
    # With no globals, an example must import and make all that it uses.
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    failures = []
    doctest.DocTestRunner(verbose=False).run(test, out=failures.append)
    assert not failures, "".join(failures)
    assert [path.name for path in folder.iterdir()] == ["rigs.db"]


def test_the_check_finds_what_a_docstring_lacks():
    def incomplete(table, model, tz):
        """Do something.

        Parameters
        ----------
        table : DataFrame
            The data.
        tz : str
        old : int
            A parameter that was removed.
        """

    assert {"SingleDiode.from_datasheet", "SingleDiode.curve"} < set(PUBLIC)
    assert problems(incomplete) == [
        "no Returns",
        "no Examples",
        "model is left out",
        "tz is left out",
        "old does not exist",
        "no example output",
    ]
