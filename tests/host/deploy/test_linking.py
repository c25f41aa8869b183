import ast
import builtins
import symtable

import pytest

from pvtherm.deploy import image
from pvtherm.deploy.linking import link

START = "from pvrig.part.two import twice\nfrom pvrig.part import one\ndef load(): pass"


def linked(one, two="def twice(): pass", callers=()):
    sources = {"pvrig": "", "pvrig.part": "", "pvrig.boards": "", "pvrig.boards.start": START}
    two = "from pvrig.part.one import LIMIT\n" + two
    return link(sources | {"pvrig.part.one": one, "pvrig.part.two": two}, callers)


def test_what_is_always_loaded_becomes_one_module_with_its_numbers_folded():
    result = linked("_A, _B = 2, -3\nLIMIT = _A * _B", "\n\ndef twice():\n    return LIMIT**2")
    names = {}
    exec(result["pvrig.part"], {}, names)
    assert list(names) == ["twice"] and names["twice"]() == 36
    assert result["pvrig.boards.start"].startswith("from pvrig.part import twice\n")
    assert "pvrig.part.two" not in result


@pytest.mark.parametrize("clash", ["def twice(): pass", "def open(): pass", "from x import twice"])
def test_a_name_with_two_meanings_in_one_package_is_refused(clash):
    with pytest.raises(ValueError, match="has another meaning in pvrig.part"):
        linked("LIMIT = 1\n" + clash)


def unbound(text, module):
    """The globals that it reads and never sets."""
    tables = [symtable.symtable(text, module, "exec")]
    for table in tables:
        tables += table.get_children()
    read = {s.get_name() for t in tables for s in t.get_symbols() if s.is_global()}
    return read - bound(tables[0]) - set(dir(builtins))


def bound(table):
    return {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}


def test_every_name_in_the_linked_firmware_can_be_found():
    sources = image.linked_sources()
    names = {m: bound(symtable.symtable(text, m, "exec")) for m, text in sources.items()}
    for module, text in sources.items():
        assert not unbound(text, module) or "asm_pio" in text, module  # PIO has its own words
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pvrig"):
                assert {name.name for name in node.names} <= names[node.module], module


def test_only_what_nothing_can_call_later_is_forgotten_after_the_start():
    start = """
class Once:
    def __init__(self): self.prepare(); self.both(); self.later = lambda: self.deferred()
    def prepare(self): Again()
    def both(self): pass
    def deferred(self): pass
    def uncalled(self): self.both(); Again()
class Again:
    def __init__(self): pass
def load(): Once()
"""
    sources = {"pvrig": "", "pvrig.boards": "", "pvrig.boards.start": start}
    exec(link(sources, callers=())["pvrig.boards.linked"], found := {})
    names = [f"{owner}.{name}" for _, owner, name in found["START_ONLY"]]
    assert names == [".load", "Once.__init__", "Once.prepare"]
