"""Every formula has a complete numpydoc docstring, and its example gives the stated result."""

import doctest
import inspect
import re

import pytest

from pvrig.thermal import ADAPTIVE, conversions
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.learner import Learner

SECTIONS = ["Parameters", "Returns", "References", "Examples"]
FORMULAS = {name: spec.formula for name, spec in MODELS.items()} | {ADAPTIVE: Learner}
CONVERSIONS = {
    name: function
    for name, function in inspect.getmembers(conversions, inspect.isfunction)
    if function.__module__ == conversions.__name__ and not name.startswith("_")
}


@pytest.mark.parametrize(("name", "formula"), (FORMULAS | CONVERSIONS).items())
def test_a_formula_is_documented_in_full_and_its_example_is_right(name, formula):
    text = inspect.getdoc(formula) or ""
    opening, *parts = re.split(r"(?m)^(\w+)\n-{3,}\n", text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert [title for title, body in sections.items() if body.strip()] == SECTIONS
    assert re.match(r".+\.\n\n    .+ = ", opening), "a sentence and the equation come first"

    entries = re.findall(r"(?m)^(\w.*) : .+\n    \S", sections["Parameters"])
    assert sorted(", ".join(entries).split(", ")) == sorted(inspect.signature(formula).parameters)
    if name in MODELS:
        location = "cell" if MODELS[name].cell else "back-of-module"
        assert f"{location} temperature" in sections["Returns"].lower()

    namespace = dict(vars(inspect.getmodule(formula)))
    example = doctest.DocTestParser().get_doctest(text, namespace, name, None, None)
    assert any(line.want for line in example.examples), "the example shows no result"
    assert not doctest.DocTestRunner(verbose=False).run(example).failed
