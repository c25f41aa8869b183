import ast
import builtins
import subprocess
import symtable

import pytest

from pvtherm.deploy import image
from pvtherm.deploy.linking import LinkError, link
from support import program

START = "from pvrig.part import one\nfrom pvrig.part.two import twice\ndef load(): pass"


def linked(one, two="def twice(): pass", callers=()):
    sources = {"pvrig": "", "pvrig.part": "", "pvrig.boards": "", "pvrig.boards.start": START}
    two = "from pvrig.part.one import LIMIT\n" + two
    return link(sources | {"pvrig.part.one": one, "pvrig.part.two": two}, callers)


def test_what_is_always_loaded_becomes_one_module_with_its_numbers_folded():
    result = linked(
        "_A, _B = 2, -3\nLIMIT = _A * _B", "N = -LIMIT\ndef twice():\n    return N * -LIMIT"
    )
    names = {}
    exec(result["pvrig.part"], {}, names)
    assert list(names) == ["twice"] and names["twice"]() == 36
    assert "\nfrom pvrig.part import twice\n" in result["pvrig.boards.start"]
    assert "pvrig.part.two" not in result


def result_of(sources, folder):
    """Build the app, free what the linker says may go, and return what the app's `run` gives."""
    for module, text in sources.items():
        is_package = module in ("pvrig", "pvrig.part", "pvrig.boards")
        path = folder / (module.replace(".", "/") + ("/__init__.py" if is_package else ".py"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return subprocess.check_output([program("micropython"), "-c", BOOT], cwd=folder, text=True)


BOOT = """
import sys
from pvrig.boards import linked, start
app = start.load()
for module, owner, name in linked.START_ONLY:
    setattr(getattr(sys.modules[module], owner) if owner else sys.modules[module], name, None)
print(app.run())
"""
BASE = """
class Base:
    def __init__(self): self._scale = 2.0
    def scaled(self, x): return self._scale * x
class R:
    def __init__(self): self.value = 5
def f(alpha, beta): return alpha - beta
LIMIT = 3
"""
ORDINARY = {
    "a private attribute in a class and in its base": (
        "class T(one.Base):\n def __init__(self):\n  super().__init__(); self._x = 10\n"
        " def run(self): return self.scaled(self._x)",
        "20.0",
    ),
    "getattr of a private attribute": (
        "class T:\n def __init__(self): self._last = 7\n"
        " def run(self): return getattr(self, '_last', None)",
        "7",
    ),
    "arguments from a dict": (
        "class T:\n def run(self): return one.f(**{'alpha': 3, 'beta': 1})",
        "2",
    ),
    "a class that is stored, and called later": (
        "from pvrig.part.one import R\nclass T:\n def __init__(self): self.make = R\n"
        " def run(self): return self.make().value",
        "5",
    ),
    "a __dict__ to save": (
        "class T:\n def __init__(self): self._days = 1\n def run(self): return self.__dict__",
        "{'_days': 1}",
    ),
    "a private attribute by a computed name": (
        "class T:\n def __init__(self): self._last = 7\n"
        " def run(self): return getattr(self, '_la' + 'st'.lower())",
        "7",
    ),
    "a private attribute of another object": (
        "class T:\n def __init__(self): self._n = 1\n def run(self): return one.Base()._scale",
        "2.0",
    ),
    "arguments by computed names": (
        "class T:\n def run(self): return one.f(**{k.lower(): len(k) for k in ('ALPHA', 'BETA')})",
        "1",
    ),
    "a parameter that a nested function and a default also use": (
        "scale = 2\ndef g(scale=scale): return (lambda n: n * scale)(4)\n"
        "class T:\n def run(self): return g()",
        "8",
    ),
    "a method that is called by its name": (
        "class T:\n def __init__(self): self.setup()\n def setup(self): return 4\n"
        " def run(self): return getattr(self, 'setup')()",
        "4",
    ),
    "a class that builds another of itself": (
        "class T:\n def __init__(self): self.n = 6\n def run(self): return type(self)().n",
        "6",
    ),
    "a class that is imported under another name": (
        "from pvrig.part.one import R as Q\nclass T:\n def __init__(self): one.R()\n"
        " def run(self): return Q().value",
        "5",
    ),
    "a constant that is read by its name": (
        "class T:\n def run(self): return getattr(one, 'LIMIT')",
        "3",
    ),
    "the else of TYPE_CHECKING": (
        "TYPE_CHECKING = False\nif TYPE_CHECKING: x = 1\nelse: x = 2\n"
        "class T:\n def run(self): return x",
        "2",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("two", "expected"), ORDINARY.values(), ids=ORDINARY)
def test_ordinary_python_keeps_its_meaning(tmp_path, two, expected):
    sources = {"pvrig": "", "pvrig.part": "", "pvrig.part.one": BASE, "pvrig.boards": ""}
    sources["pvrig.part.two"] = "from pvrig.part import one\n" + two
    sources["pvrig.boards.start"] = "from pvrig.part.two import T\ndef load(): return T()"
    sources["pvrig.boards.linked"] = "START_ONLY = []"
    assert result_of(sources, tmp_path / "plain") == expected + "\n"
    assert result_of(link(sources, ()), tmp_path / "linked") == expected + "\n"


@pytest.mark.parametrize(
    ("two", "line", "problem"),
    [
        ("def twice(): pass\ndef once(): pass", 3, "once has another meaning in pvrig.part"),
        ("def twice(): pass\ndef open(): pass", 3, "open has another meaning"),
        ("def twice(): pass\nfrom x import once", 3, "once has another meaning"),
        ("def twice(): pass\nfor once in (): pass", 3, "once has another meaning"),
        ("U = 1\ndef twice():\n    U = 25\n    return U", 4, "U is also a constant"),
        ("U = 1\ndef twice(U): return U", 3, "U is also a constant"),
        ("U = 1\nU = 2\ndef twice(): pass", 3, "U is also a constant"),
        ("def twice():\n    return [LIMIT for LIMIT in 'a']", 3, "LIMIT is also an imported"),
        ("from pvrig.part import one\ndef twice(): one.LIMIT = 2", 3, "LIMIT is a constant"),
        ("def twice():\n    global once", 3, "global would reach"),
        ("def twice(x):\n    return x.__dict__", 3, "use __dict__ only as self.__dict__"),
        ("def twice(): pass\nclass A(twice()): pass", 3, "write a base class by its own name"),
    ],
)
def test_what_would_change_its_meaning_is_refused_with_file_and_line(two, line, problem):
    with pytest.raises(LinkError, match=f"firmware/pvrig/part/two.py, line {line}: {problem}"):
        linked("LIMIT = 1\ndef once(): pass", two)


def unbound(text, module):
    """Return the globals that a module reads and never sets."""
    tables = [symtable.symtable(text, module, "exec")]
    for table in tables:
        tables += table.get_children()
    read = {s.get_name() for t in tables for s in t.get_symbols() if s.is_global()}
    return read - bound(tables[0]) - set(dir(builtins))


def bound(table):
    return {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}


@pytest.mark.slow
def test_every_name_in_the_linked_firmware_can_be_found():
    sources = image.linked_sources()
    names = {m: bound(symtable.symtable(text, m, "exec")) for m, text in sources.items()}
    for module, text in sources.items():
        assert not unbound(text, module) or "asm_pio" in text, module  # PIO has its own names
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
